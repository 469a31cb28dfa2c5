"""Reads PLF: its syntax, and then the lattice that it holds of a known sentence."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from latticereorder.errors import MismatchError, ReorderError, excerpt, log
from latticereorder.formats.escape import EMPTY_SENTENCE, EPSILON, escape_word, escaped_again
from latticereorder.lattice.arc import MIN_PROBABILITY, Arc
from latticereorder.lattice.lattice import RULES, Lattice, check_size, from_arcs
from latticereorder.options import ESCAPES

_SINGLE_QUOTED = r"'((?:[^'\\]|\\.)*+)'"
_DOUBLE_QUOTED = r'"((?:[^"\\]|\\.)*+)"'
_ARC = re.compile(rf"\([ \t]*(?:{_SINGLE_QUOTED}|{_DOUBLE_QUOTED})[ \t]*,([^()]*+)\)[ \t]*,?[ \t]*", re.DOTALL)
_OPEN = re.compile(r"[ \t]*\([ \t]*")
_CLOSE = re.compile(r"\)[ \t]*,?[ \t]*")
_BACKSLASHED = re.compile(r"\\(.)", re.DOTALL)


class PlfArc(NamedTuple):
    word: str
    scores: tuple[float, ...]
    jump: int
    is_double_quoted: bool = False


Nodes = list[list[PlfArc]]


def parse_plf(line: str, place: str) -> Nodes:
    """The syntax alone, read leniently. A blank line has no nodes."""
    if not line.strip(" \t"):
        return []

    def after(pattern: re.Pattern[str], at: int, expected: str) -> int:
        if match := pattern.match(line, at):
            return match.end()
        found = excerpt(line[at : at + 30]) if at < len(line) else "the end of the line; is the file cut off?"
        raise ReorderError(f"{place}: bad PLF at character {at + 1}: expected {expected}, found {found}")

    nodes: Nodes = []
    at, count = after(_OPEN, 0, "'('"), 0
    while line.startswith("(", at):
        at = after(_OPEN, at, "'('")
        nodes.append([])
        while arc := _ARC.match(line, at):
            nodes[-1].append(_parse_arc(arc, place))
            at, count = arc.end(), count + 1
            if not count % 4096:
                check_size(0, count, place)
        at = after(_CLOSE, at, "an arc like ('word',0.5,1) or ')'")
        if not len(nodes) % 4096:
            check_size(0, len(nodes), place)
    if after(_CLOSE, at, "a node or ')'") < len(line):
        raise ReorderError(f"{place}: bad PLF: text follows the lattice at character {at + 2}; give one lattice a line")
    return nodes


def _parse_arc(arc: re.Match[str], place: str) -> PlfArc:
    word = arc[1] if arc[2] is None else arc[2]
    *scores, jump = arc[3].rstrip(" \t").removesuffix(",").split(",")
    try:
        # `name=value` is a sparse feature, which is no arc score.
        numbers = tuple(float(score) for score in scores if "=" not in score)
        return PlfArc(_BACKSLASHED.sub(r"\1", word) if "\\" in word else word, numbers, int(jump), arc[2] is not None)
    except ValueError as error:
        raise ReorderError(f"{place}: bad PLF arc {excerpt(arc[0])}; write ('word',probability,jump)") from error


def from_plf(line: str, words: Sequence[str], place: str) -> Lattice:
    """The k-th copy of a word on a path is its k-th copy in `words`. Weights of 0 or less are taken for logarithms."""
    nodes = parse_plf(line, place)
    check_size(len(words), sum(map(len, nodes)), place)
    labels = {arc.word for node in nodes for arc in node} - {EPSILON}
    if not words and labels <= {EMPTY_SENTENCE}:
        return Lattice(
            (),
            (),
            None,
            dict.fromkeys(_further_scores([arc.scores for node in nodes for arc in node], True, place), ()),
        )
    copies: dict[str, list[int]] = defaultdict(list)
    for position, word in enumerate(as_spelled(words, labels, place)):
        copies[word].append(position)
    masks = {word: sum(1 << position for position in positions) for word, positions in copies.items()}
    weights = [arc.scores[0] for node in nodes for arc in node if arc.scores]
    are_logs = bool(weights) and (min(weights) < 0 or max(weights) == 0)
    coverages = {0: 0}
    arcs: list[Arc] = []
    rows = []
    for source, node in enumerate(nodes):
        if (read := coverages.get(source)) is None:
            continue
        if not node:
            raise ReorderError(f"{place}: node {source} has no arc, so paths end there; remove the node")
        for word, scores, jump, _ in node:
            if not 0 < jump <= len(nodes) - source:
                raise ReorderError(f"{place}: a jump of {jump} from node {source} leaves the lattice; correct it")
            is_epsilon = word == EPSILON and word not in copies
            seen = 0 if is_epsilon else (read & masks[word]).bit_count()
            position = -1 if is_epsilon or seen == len(copies[word]) else copies[word][seen]
            reached = read if position < 0 else read | 1 << position
            if (position < 0 and not is_epsilon) or coverages.setdefault(source + jump, reached) != reached:
                raise _no_permutation(place)
            arcs.append((source, source + jump, position, _probability(scores, are_logs, place)))
            rows.append(scores)
    if coverages.get(len(nodes)) != 2 ** len(words) - 1:
        raise _no_permutation(place)
    further = _further_scores(rows, are_logs, place)
    if min(arc[2] for arc in arcs) >= 0:
        return from_arcs(words, arcs, further)
    joined = _without_epsilons(arcs, coverages, place)
    for name, values in further.items():
        # Weighted by probability, scores multiply along epsilons and average over parallel ones.
        weighted = [(*arc[:3], arc[3] * value) for arc, value in zip(arcs, values, strict=True)]
        pairs = zip(_without_epsilons(weighted, coverages, place), joined, strict=True)
        further[name] = [max(arc[3], 1e-300) / max(plain[3], 1e-300) for arc, plain in pairs]
    return from_arcs(words, joined, further)


def _further_scores(rows: list[tuple[float, ...]], are_logs: bool, place: str) -> dict[str, list[float]]:
    """PLF names no score. The second is taken for the rules', and later ones are `score3` and so on."""
    further = {}
    for column in range(1, max(map(len, rows), default=0)):
        values = [row[column] if column < len(row) else float(not are_logs) for row in rows]
        if all(value < 69 if are_logs else 0 <= value < 1e30 for value in values):
            name = RULES if column == 1 else f"score{column + 1}"
            further[name] = [_probability((value,), are_logs, place) for value in values]
        else:
            log.warning("%s: score %s of its arcs is no probability, so it is left out", place, column + 1)
    return further


def _no_permutation(place: str) -> ReorderError:
    return MismatchError(f"{place}: a path is not a reordering of its sentence in --source; check that the files match")


def as_spelled(words: Sequence[str], labels: set[str], place: str) -> Sequence[str]:
    """The sentence under whichever escaping the lattice uses."""
    for spelled in (
        *([escape_word(word, escape) for word in words] for escape in ESCAPES),
        words,
        [*map(escaped_again, words)],
    ):
        if set(spelled) - {EPSILON} == labels:
            return spelled
    if unknown := sorted(labels - {escape_word(word, escape) for word in words for escape in ESCAPES} - set(words)):
        raise MismatchError(f"{place}: {excerpt(unknown[0])} is not in its sentence in --source; check that they match")
    raise _no_permutation(place)


def _probability(scores: tuple[float, ...], is_log: bool, place: str) -> float:
    weight = scores[0] if scores else float(not is_log)
    if not -math.inf <= weight < (700 if is_log else 1e30):
        raise ReorderError(f"{place}: {weight} is no arc weight; give a probability")
    return max(math.exp(weight) if is_log else weight, MIN_PROBABILITY)


def _without_epsilons(arcs: list[Arc], coverages: dict[int, int], place: str) -> list[Arc]:
    end = max(coverages)
    leaving: dict[int, Counter[tuple[int, int]]] = defaultdict(Counter)
    # States that have read every word lead to the end by epsilons alone, with this much probability.
    finishing: Counter[int] = Counter({end: 1})
    work = 0
    for source, target, position, probability in reversed(arcs):
        if position >= 0:
            onward = {(end, position): finishing[target]} if target in finishing else {(target, position): 1}
        else:
            onward = leaving[target]
            if target in finishing:
                finishing[source] += probability * finishing[target]  # type: ignore[assignment]
        for key, weight in onward.items():
            leaving[source][key] += probability * weight  # type: ignore[assignment]
        check_size(0, work := work + len(onward), place)
    return [(source, *key, min(weight, 1e30)) for source, onward in leaving.items() for key, weight in onward.items()]
