"""A learned rule, and its line of text. docs/formats.md describes the marks."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.orders import format_order, parse_order
from latticereorder.errors import ReorderError, excerpt
from latticereorder.rules.move import moving_part

GAP, START, END, WORD_MARK = "*", "<s>", "</s>", "="
TREE_FAMILIES = ("tree", "partial")
MAX_PATTERN_ITEMS = 1_000
_MAX_GAP_COLUMN = re.compile(r"max-gap=([1-9][0-9]{0,8})")
# Many rules share few orders.
order_text, order_from_text = lru_cache(maxsize=2**14)(format_order), lru_cache(maxsize=2**14)(parse_order)


class Rule(NamedTuple):
    """`family` is short, long-left, long-right, tree or partial. `order` lists the pattern's items in a new order."""

    family: str
    pattern: str
    order: tuple[int, ...]
    probability: float
    #: The most words that a gap may cover; None for any number.
    max_gap: int | None = None

    @property
    def items(self) -> list[str]:
        """What the pattern matches, without the context marks."""
        return list(map(unmarked, self.pattern.split(" ")))

    def __str__(self) -> str:
        return f"{self.family.partition('-')[0]}\t{self.pattern}\t{order_text(self.order)}"


@lru_cache(maxsize=2**14)
def tag_item(tag: str) -> str:
    """A tag or label as a pattern item: a backslash keeps it from being read as a mark."""
    return "\\" + tag if tag in (GAP, START, END) or tag[:1] in "\\=[" else tag


def _is_context(item: str) -> bool:
    return len(item) > 2 and item[0] == "[" and item[-1] == "]"


def unmarked(item: str) -> str:
    return item[1:-1] if _is_context(item) else item


def rule_lines(text: str, name: str) -> Iterator[tuple[str, str]]:
    """The place and the text of each line that is neither blank nor a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip(" \t")[:1] not in "#":
            yield f"{name}:{number}", line


def mark_context(pattern: str, order: tuple[int, ...]) -> str:
    start, end = moving_part(order)
    return " ".join(item if start <= index < end else f"[{item}]" for index, item in enumerate(pattern.split(" ")))


def parse_rule(line: str, place: str) -> Rule:
    columns = line.strip(" \t").split("\t")
    if len(columns) < 4:
        raise ReorderError(f"{place}: not a rule; write family, pattern, order and probability, separated by tabs")
    family, items, order = columns[0].strip(" "), split_tokens(columns[1]), order_from_text(columns[2])
    if family not in ("short", "long", "long-left", "long-right", *TREE_FAMILIES):
        raise ReorderError(f"{place}: unknown family {excerpt(family)}; use short, long, tree or partial")
    size = len(items) - (family in TREE_FAMILIES)
    if not 2 <= size <= MAX_PATTERN_ITEMS:
        raise ReorderError(f"{place}: a pattern needs 2 to {MAX_PATTERN_ITEMS} items, after a tree rule's parent label")
    if order is None or len(order) != size:
        raise ReorderError(f"{place}: the order {excerpt(columns[2])} must list each of 0 to {size - 1} once")
    if (GAP in items) != family.startswith("long"):
        raise ReorderError(f"{place}: long rules, and only they, have a gap '*'; write the tag * as \\*")
    max_gap = None
    if family.startswith("long"):
        gap = items.index(GAP)
        family = "long-left" if order.index(gap) >= gap else "long-right"
        max_gap = _max_gap(columns[4:], place)
    if "[" in columns[1] or "<" in columns[1]:
        _check_fixed_items(items[-size:], order, place)
    if "\\" in columns[1] or WORD_MARK in items or "[" in items:
        items = [_standard_spelling(item) for item in items]
    return Rule(family, " ".join(items), order, _probability(columns[3], place), max_gap)


def _standard_spelling(item: str) -> str:
    """A mark on its own can only be a tag, and a backslash that is not needed changes nothing."""
    if item in ("\\", WORD_MARK, "["):
        return tag_item(item)
    return tag_item(item[1:]) if item[0] == "\\" else item


def _check_fixed_items(items: list[str], order: tuple[int, ...], place: str) -> None:
    start, end = moving_part(order)
    for item in items[start:end]:
        if item in (START, END) or _is_context(item):
            raise ReorderError(f"{place}: {excerpt(item)} is context, so it stands at an end and keeps its place")
    if f"[{GAP}]" in items:
        raise ReorderError(f"{place}: a gap cannot be marked as context; write * without brackets")


def _max_gap(notes: list[str], place: str) -> int | None:
    for note in notes:
        if note.startswith("max-gap="):
            if not (match := _MAX_GAP_COLUMN.fullmatch(note.strip(" "))):
                raise ReorderError(f"{place}: {excerpt(note)} is no gap length; write it like max-gap=15")
            return int(match[1])
    return None


def _probability(text: str, place: str) -> float:
    try:
        if 0 <= float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise ReorderError(f"{place}: the probability {excerpt(text)} must be a number from 0 to 1, like 0.25")
