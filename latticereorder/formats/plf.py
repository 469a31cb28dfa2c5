"""Herrmann 3.3, last step: the lattice "as input to the decoder", in Moses's format PLF.

A lattice is one line, with a tuple of arcs for each state but the last. An arc is its word, its probability, any
further scores, and the number of states that it jumps. This one holds `a b` and `b a`:

    ((('a',0.5,1),('b',0.5,2),),(('b',1,2),),(('a',1,1),),)
"""

import math
from dataclasses import dataclass
from functools import lru_cache

from latticereorder.formats.escape import EMPTY_SENTENCE, escape_word
from latticereorder.lattice.lattice import Lattice
from latticereorder.options import ESCAPE, ESCAPES, require_choice


@dataclass(frozen=True)
class PlfStyle:
    escape: str = ESCAPE
    #: cdec uses weights as they stand, so it wants logarithms.
    log_weights: bool = False

    def __post_init__(self) -> None:
        require_choice("--escape", self.escape, ESCAPES)


def to_plf(lattice: Lattice, style: PlfStyle) -> str:
    """One line of PLF. An empty sentence gets a placeholder, as Moses stops reading at an empty lattice."""
    if not lattice.words:
        lattice = Lattice((EMPTY_SENTENCE,), [(0, 1, 0, 1.0)], None, dict.fromkeys(lattice.scores, (1.0,)))
    words = [_quoted(word, style.escape) for word in lattice.words]
    scores = _written([probability for _, _, _, probability in lattice.arcs], style)
    for further in lattice.scores.values():
        scores = list(map(",".join, zip(scores, _written(further.tolist(), style), strict=True)))
    nodes = [""] * lattice.end
    for (source, target, position, _), score in zip(lattice.arcs, scores, strict=True):
        if not 0 <= position < len(words):
            raise ValueError(f"an arc's position, {position}, is out of range")
        nodes[source] += f"({words[position]},{score},{target - source}),"
    return "((" + "),(".join(nodes) + "),)"


def _written(scores: list[float], style: PlfStyle) -> list[str]:
    """Eight digits are all that Moses's 32-bit floats hold. Most arcs have 1, which needs no formatting."""
    if not math.isfinite(sum(scores)):
        raise ValueError("an arc's score is out of range")
    if style.log_weights:
        scores = list(map(math.log, scores))
    return ["1" if score == 1 else f"{score:.8g}" for score in scores]


@lru_cache(maxsize=2**16)
def _quoted(word: str, escape: str) -> str:
    """Moses knows single quotes only, and a backslash makes the next byte literal."""
    return "'" + escape_word(word, escape).replace("\\", "\\\\").replace("'", "\\'") + "'"
