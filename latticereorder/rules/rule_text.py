"""Reads rules from text: a line has a family, a pattern, an order and a probability, and then any notes.

A model may have a million rules. So text is read by columns, many lines at a time, and each distinct value is parsed
and checked once.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from latticereorder.corpus.files import split_tokens
from latticereorder.errors import ReorderError, excerpt
from latticereorder.rules.family import families
from latticereorder.rules.kernels.sentence_arrays import Memo
from latticereorder.rules.move import moving_part
from latticereorder.rules.rule import (
    DISCONTINUOUS,
    END,
    GAP,
    OVER_TREES,
    START,
    WORD_MARK,
    Rule,
    is_context,
    order_from_text,
    tag_item,
)

MAX_PATTERN_ITEMS = 1_000
_SLICE_CHARACTERS = 2**20
#: A line that is neither blank nor a comment. One with too few columns has an empty probability.
_LINE = re.compile(
    r"""^[ \t]*+ ([^\#\n][^\t\n]*+) (?: \t([^\t\n]*+) \t([^\t\n]*+) \t([^\t\n]*+) )?
    (?: \t[ ]*+ (?:
        ([0-9]{1,12}+) [ ]*+/[ ]*+ ([0-9]{1,12}+) [ ]*+ (?![^\t\n])
        | agrees=(0\.[0-9]++|[01]) [ ]*+ (?![^\t\n])
        | (max-gap=[^\t\n]*+)
        | [^\t\n]*+
    ) )* $""",
    re.MULTILINE | re.VERBOSE,
)
_MAX_GAP = re.compile(r"max-gap=([1-9][0-9]{0,8}) *")
#: The kinds of item, a letter each. With its kinds, family and order known, a pattern can be checked.
_MOVABLE, _CONTEXT, _GAP, _GAP_AS_CONTEXT = "mcgx"


@dataclass(frozen=True, eq=False)
class RuleShape:
    """What many rules have in common."""

    #: As in `Rule`, with the side of a long rule.
    family: str
    pattern_type: int
    order: tuple[int, ...]


class RuleColumns(NamedTuple):
    """Some rules. Each list but `items` has an entry a rule."""

    shapes: list[RuleShape]
    patterns: list[str]
    #: Those of all patterns in a row.
    items: list[str]
    probabilities: list[float]
    max_gaps: list[int | None]
    #: What `learn` counted and measured. All are 0 for a rule that was written by hand.
    extractions: list[int]
    occurrences: list[int]
    agreements: list[float]

    def rules(self) -> Iterator[Rule]:
        columns = zip(self.shapes, self.patterns, self.probabilities, self.max_gaps, strict=True)
        for shape, pattern, probability, max_gap in columns:
            yield Rule(shape.family, pattern, shape.order, probability, max_gap)


def parse_rules(text: str, name: str) -> Iterator[RuleColumns]:
    """The rules of a text, a slice at a time. A mistake raises ReorderError, with its line in the file `name`."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _SLICE_CHARACTERS) + 1 or len(text)
        if rows := _LINE.findall(text, start, end):
            try:
                yield _columns(rows)
            except ValueError:
                _raise_first_mistake(text, start, name)
                raise
        start = end


def _raise_first_mistake(text: str, start: int, name: str) -> None:
    for line in _LINE.finditer(text, start):
        try:
            _columns([line.groups("")])
        except ValueError as mistake:
            number = text.count("\n", 0, line.start()) + 1
            raise ReorderError(f"{name}:{number}: {mistake}") from None


def _columns(rows: list[tuple[str, ...]]) -> RuleColumns:
    """Raises ValueError unless each rule is safe for compiled code, which checks no bounds."""
    names, patterns, orders, probabilities, extractions, occurrences, agreements, max_gaps = (
        list(map(itemgetter(column), rows)) for column in range(_LINE.groups)
    )
    if "" in probabilities:
        raise ValueError("not a rule; write family, pattern, order and probability, separated by tabs")
    patterns = _in_standard_spelling(patterns)
    items = " ".join(patterns).split(" ")
    kinds_of_items = "".join(_parsed(_kind, items))
    starts = [0, *accumulate(pattern.count(" ") + 1 for pattern in patterns)]
    kinds = [kinds_of_items[start:end] for start, end in pairwise(starts)]
    return RuleColumns(
        shapes=list(map(_shape, names, kinds, orders)),
        patterns=patterns,
        items=items,
        probabilities=list(map(_probability, probabilities)),
        max_gaps=_parsed(_max_gap, max_gaps),
        extractions=_parsed(lambda text: int(text or 0), extractions),
        occurrences=_parsed(lambda text: int(text or 0), occurrences),
        agreements=_parsed(lambda text: float(text or 0), agreements),
    )


def _parsed(parse: Callable[[Any], Any], values: Iterable[Any]) -> list[Any]:
    return list(map(Memo(parse).__getitem__, values))


def _in_standard_spelling(patterns: list[str]) -> list[str]:
    """With single spaces, and with a backslash just where one is needed."""
    together = f" {' '.join(patterns)} "
    if not any(odd in together for odd in ("  ", "\\", f" {WORD_MARK} ", " [ ")):
        return patterns
    standard = Memo(_standard_item).__getitem__
    return [" ".join(map(standard, split_tokens(pattern))) for pattern in patterns]


def _standard_item(item: str) -> str:
    if item in ("\\", WORD_MARK, "["):  # On its own, a mark can only be a tag.
        return tag_item(item)
    return tag_item(item[1:]) if item[0] == "\\" else item


def _kind(item: str) -> str:
    if item == GAP:
        return _GAP
    if item == f"[{GAP}]":
        return _GAP_AS_CONTEXT
    return _CONTEXT if item in (START, END) or is_context(item) else _MOVABLE


@lru_cache(maxsize=2**14)
def _shape(name: str, kinds: str, order_column: str) -> RuleShape:
    family = name.strip(" ")
    if family in ("long-left", "long-right"):
        family = "long"
    if family not in families():
        *others, last = families()
        raise ValueError(f"unknown family {excerpt(family)}; use {', '.join(others)} or {last}")
    pattern_type = families()[family].pattern_type
    ordered = kinds[1:] if pattern_type in OVER_TREES else kinds
    if not 2 <= len(ordered) <= MAX_PATTERN_ITEMS:
        raise ValueError(f"a pattern needs 2 to {MAX_PATTERN_ITEMS} items, after a tree rule's parent label")
    order = order_from_text(order_column)
    if order is None or len(order) != len(ordered):
        raise ValueError(f"the order {excerpt(order_column)} must list each of 0 to {len(ordered) - 1} once")
    if (_GAP in kinds) != (pattern_type == DISCONTINUOUS):
        raise ValueError("long rules, and only they, have a gap '*'; write the tag * as \\*")
    if _GAP_AS_CONTEXT in kinds:
        raise ValueError("a gap cannot be marked as context; write * without brackets")
    start, end = moving_part(order)
    if _CONTEXT in ordered[start:end]:
        number = len(kinds) - len(ordered) + ordered.index(_CONTEXT, start) + 1
        raise ValueError(f"item {number} of the pattern is context, so it stands at an end and keeps its place")
    if family == "long":  # In a left rule the gap is the left block, and so moves right.
        gap = kinds.index(_GAP)
        family = "long-left" if order.index(gap) >= gap else "long-right"
    return RuleShape(family, pattern_type, order)


def _max_gap(note: str) -> int | None:
    if not note:
        return None
    match = _MAX_GAP.fullmatch(note)
    if match is None:
        raise ValueError(f"{excerpt(note)} is no gap length; write it like max-gap=15")
    return int(match[1])


def _probability(text: str) -> float:
    try:
        probability = float(text)
        if 0 <= probability <= 1:
            return probability
    except ValueError:
        pass
    raise ValueError(f"the probability {excerpt(text)} must be a number from 0 to 1, like 0.25")
