"""Rules as arrays, for compiled code."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import FAMILIES
from latticereorder.rules.kernels.examples import END_SYMBOL, GAP_SYMBOL, LONG_LEFT, LONG_RIGHT, START_SYMBOL, TREE
from latticereorder.rules.kernels.sentence_arrays import Memo, form_symbol, label_symbol
from latticereorder.rules.rule import (
    END,
    GAP,
    MAX_PATTERN_ITEMS,
    START,
    WORD_MARK,
    order_from_text,
    parse_rule,
    rule_lines,
    unmarked,
)
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.parallel import chunks

MARK_SYMBOLS = {GAP: GAP_SYMBOL, START: START_SYMBOL, END: END_SYMBOL}
_COUNTS, _AGREEMENT = r"([0-9]{1,12})/([0-9]{1,12})", r"agrees=(0\.[0-9]+|[01])"
_LEARNED_LINE = re.compile(
    r"^(short|long|tree|partial)\t([^\t\n]+)\t([0-9 ]+)\t([-0-9.e]+)"
    rf"\t{_COUNTS}(?:\t{_AGREEMENT})?(?:\tmax-gap=([1-9][0-9]{{0,8}}))?$",
    re.MULTILINE,
)
_SLICE_CHARACTERS = 2**20
_FAMILY_NUMBERS = {family: number for number, family in enumerate(FAMILIES)} | {"long": LONG_LEFT}


class RuleTable(NamedTuple):
    """Rule k has the `items` and `orders` from `starts[k]` up to `starts[k + 1]`. A parent's label is an item too."""

    starts: Array
    items: Array
    orders: Array
    families: Array
    probabilities: Array
    #: How often the pattern occurred in training; 0 for a rule that was written or edited by hand.
    occurrences: Array
    #: Over the pattern's matches, the mean share of the pairs that the rule swaps which the target swaps too.
    agreements: Array
    max_gaps: Array


def item_symbol(item: str) -> int:
    item = unmarked(item)
    if len(item) > 1 and item[0] in (WORD_MARK, "\\"):
        return form_symbol(item[1:]) if item[0] == WORD_MARK else label_symbol(item[1:])
    return MARK_SYMBOLS.get(item) or label_symbol(item)


def table_of(text: str, name: str) -> tuple[RuleTable, list[str]]:
    """The rules of a text, and each one's first three columns. What `learn` wrote is read in bulk, which is fast."""
    try:
        parts = [(_table(rows), _titles(rows)) for rows in _learned_rows(text)]
    except (ValueError, TypeError):  # Reading by line takes any spelling, and names a mistake.
        parts = [(_table(rows), _titles(rows)) for rows in chunks(_checked_rows(text, name), _SLICE_CHARACTERS // 64)]
    tables = [_table([]), *(table for table, _ in parts)]
    starts = np.cumsum(np.concatenate([[0], *(np.diff(table.starts) for table in tables)]))
    columns = list(zip(*tables, strict=True))[1:]
    return RuleTable(starts, *map(np.concatenate, columns)), [title for _, titles in parts for title in titles]


def _titles(rows: Sequence[Sequence[str]]) -> list[str]:
    return list(map("\t".join, map(itemgetter(0, 1, 2), rows)))


def _learned_rows(text: str) -> Iterator[list[Sequence[str]]]:
    """The columns of each line, a slice of the text at a time. Raises ValueError at a line of any other form."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _SLICE_CHARACTERS) + 1 or len(text)
        rows = _LEARNED_LINE.findall(text, start, end)
        if len(rows) != text.count("\n", start, end - 1) + 1:
            raise ValueError("not as learned")
        yield rows
        start = end


def _checked_rows(text: str, name: str) -> Iterator[tuple[str, ...]]:
    for place, line in rule_lines(text, name):
        rule, notes = parse_rule(line, place), "\t".join(["", *line.replace(" ", "").strip("\t").split("\t")[4:], ""])
        counts, agreement = re.search(f"\t{_COUNTS}\t", notes), re.search(f"\t{_AGREEMENT}\t", notes)
        evidence = *(counts.groups() if counts else ("0", "0")), agreement[1] if agreement else ""
        yield *str(rule).split("\t"), repr(rule.probability), *evidence, str(rule.max_gap or "")


def _numbers(kind: type, convert: Callable[[str], Any], texts: Iterable[str]) -> Array:
    """Columns repeat few values, so each is converted once."""
    return np.fromiter(map(Memo(convert).__getitem__, texts), kind)


def _table(rows: Sequence[Sequence[str]]) -> RuleTable:
    """Raises ValueError or TypeError unless the arrays are safe for compiled code, which checks no bounds."""
    names, patterns, orders, chances, applied, matched, agreed, gaps = (
        list(map(itemgetter(k), rows)) for k in range(8)
    )
    families = _numbers(np.int64, _FAMILY_NUMBERS.__getitem__, names)
    sizes = np.fromiter(map(str.count, patterns, repeat(" ")), np.int64) + 1
    starts = np.concatenate([[0], np.cumsum(sizes)])
    items = _numbers(np.int64, item_symbol, " ".join(patterns).split(" ") if rows else ())
    new_orders = _orders(orders, families >= TREE, starts)
    probabilities, occurrences = _numbers(float, float, chances), _numbers(np.int64, int, matched)
    if (sizes > MAX_PATTERN_ITEMS + 1).any() or (abs(probabilities - 0.5) > 0.5).any():
        raise ValueError("out of range")
    is_edited = abs(probabilities - _numbers(float, float, applied) / np.maximum(occurrences, 1)) > 1e-6
    agreements = np.where(is_edited, 0, _numbers(float, lambda text: float(text or 0), agreed))
    return RuleTable(
        starts,
        items,
        new_orders,
        _with_sides(families, starts, items, new_orders),
        probabilities,
        occurrences * ~is_edited,
        np.maximum(agreements, probabilities),
        _numbers(np.int64, lambda text: int(text or MAX_REORDERED_WORDS), gaps),
    )


def _orders(texts: Sequence[str], has_parent: Array, starts: Array) -> Array:
    """All rules' orders in one array. A parent's label comes first, and keeps its place."""
    parsed = list(map(Memo(order_from_text).__getitem__, texts))
    sizes = np.fromiter(map(len, parsed), np.int64)
    if (sizes + has_parent != np.diff(starts)).any():
        raise ValueError("an order does not fit its pattern")
    orders = np.fromiter(chain.from_iterable(parsed), np.int64) + np.repeat(has_parent, sizes)
    return np.insert(orders, (np.cumsum(sizes) - sizes)[has_parent], 0)


def _with_sides(families: Array, starts: Array, items: Array, orders: Array) -> Array:
    """A long rule is a right rule if its first gap moves left."""
    rule_of = np.repeat(np.arange(len(families)), np.diff(starts))
    indices = np.arange(len(items)) - starts[rule_of]
    gaps, first_gap = np.flatnonzero(items == GAP_SYMBOL), np.full(len(families), MAX_PATTERN_ITEMS + 1)
    np.minimum.at(first_gap, rule_of[gaps], indices[gaps])
    moves_an_edge = (items <= START_SYMBOL) & (orders != indices)
    if ((first_gap <= MAX_PATTERN_ITEMS) != (families == LONG_LEFT)).any() or moves_an_edge.any():
        raise ValueError("misplaced marks")
    sided = families.copy()
    sided[rule_of[(orders == first_gap[rule_of]) & (indices < orders)]] = LONG_RIGHT
    return sided
