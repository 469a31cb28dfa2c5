"""Finds everything in a PLF line that makes Moses stop, drop sentences or misread."""

import math
import re
from collections.abc import Iterator

from latticereorder.errors import excerpt
from latticereorder.formats.escape import EMPTY_SENTENCE, EPSILON
from latticereorder.formats.plf_reader import Nodes, PlfArc

_QUOTED = re.compile(r"'(?:[^'\\]|\\.)*+'|\"(?:[^\"\\]|\\.)*+\"", re.DOTALL)
# Moses skips spaces in some places only, and tabs nowhere.
_UNSKIPPED = re.compile(r"^ |^\( |, +\)|\t")
_COMMA_AFTER_JUMP = re.compile(r"[0-9] *, *\)")
_MISSING_NUMBER = re.compile(r"[0-9]_[0-9]|[^\x00-\x7f]")
_SMALLEST_FLOAT, _LARGEST_FLOAT = 1.2e-38, 3.4e38


def plf_problems(line: str, nodes: Nodes, score_count: int | None, max_phrase_length: int | None) -> list[str]:
    """Each kind of problem once. `score_count` is the number of scores that the file's arcs should have."""
    if not nodes:
        return [f"an empty lattice, at which Moses stops reading; write ((('{EMPTY_SENTENCE}',1,1),),)"]
    problems = dict(_spelling_problems(_QUOTED.sub("''", line)))
    reached = {0}
    for number, node in enumerate(nodes):
        if not node:
            problems.setdefault("node", f"node {number} has no arc, at which Moses stops reading; remove the node")
        if number not in reached:
            problems.setdefault("reach", f"no arc leads to node {number}, so Moses can crash; remove the node")
        for arc in node:
            reached.add(number + arc.jump)
            for kind, problem in _arc_problems(arc, len(nodes) - number, score_count, max_phrase_length):
                problems.setdefault(kind, f"node {number}, word {excerpt(arc.word)}: {problem}")
    return list(problems.values())


def _spelling_problems(skeleton: str) -> Iterator[tuple[str, str]]:
    if _UNSKIPPED.search(skeleton.rstrip(" \t")):
        yield "space", "a space or tab where Moses does not skip it; write no spaces"
    if _COMMA_AFTER_JUMP.search(skeleton) or _MISSING_NUMBER.search(skeleton):
        yield "number", "an arc has a number that Moses cannot read, or a comma after its jump; write ('word',0.5,1)"


def _arc_problems(
    arc: PlfArc, nodes_left: int, score_count: int | None, max_phrase_length: int | None
) -> Iterator[tuple[str, str]]:
    if arc.is_double_quoted:
        yield "quote", "Moses reads only single quotes; write 'it\\'s'"
    if arc.word in (EPSILON, ""):
        yield "epsilon", f"Moses aborts on an empty word or {EPSILON}; remove the arc, or write &#42;EPS&#42;"
    if "|" in arc.word:
        yield "bar", "Moses takes | for a factor separator and drops the rest; write &#124;"
    if len(arc.scores) != score_count or not arc.scores:
        yield "scores", f"{len(arc.scores)} scores, at which Moses stops reading; give every arc {score_count or 1}"
    if not all(math.isfinite(score) and _SMALLEST_FLOAT < score < _LARGEST_FLOAT for score in arc.scores):
        yield "weight", "a weight is not positive as a 32-bit float; give probabilities above 1e-37, not logarithms"
    if not 0 < arc.jump <= nodes_left:
        yield "jump", f"a jump of {arc.jump} does not lead to a later node; give one from 1 to {nodes_left}"
    elif max_phrase_length is not None and arc.jump > max_phrase_length:
        yield "long", f"at a jump of {arc.jump} Moses stops reading; raise -max-phrase-length from {max_phrase_length}"
