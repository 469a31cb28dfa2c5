"""Rules as arrays, for compiled code."""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import FAMILIES
from latticereorder.rules.kernels.sentence_arrays import (
    END_SYMBOL,
    GAP_SYMBOL,
    START_SYMBOL,
    Memo,
    form_symbol,
    label_symbol,
)
from latticereorder.rules.rule import END, GAP, OVER_TREES, START, WORD_MARK, order_text, unmarked, without_side
from latticereorder.rules.rule_text import RuleColumns, RuleShape, parse_rules
from latticereorder.runtime.compiled import Array

MARK_SYMBOLS = {GAP: GAP_SYMBOL, START: START_SYMBOL, END: END_SYMBOL}


class RuleTable(NamedTuple):
    """Rule k has the `items` and `orders` from `starts[k]` up to `starts[k + 1]`. A parent's label is an item too."""

    starts: Array
    items: Array
    orders: Array
    #: Numbered as in `options.FAMILIES`.
    families: Array
    pattern_types: Array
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
    """The rules of a text, and each one's family, pattern and order as text."""
    tables = [_table(RuleColumns(*([] for _ in RuleColumns._fields)))]
    titles: list[str] = []
    for columns in parse_rules(text, name):
        tables.append(_table(columns))
        titles += map(str.join, columns.patterns, map(Memo(_around_pattern).__getitem__, columns.shapes))
    starts = np.cumsum(np.concatenate([[0], *(np.diff(table.starts) for table in tables)]))
    others = (np.concatenate([getattr(table, field) for table in tables]) for field in RuleTable._fields[1:])
    return RuleTable(starts, *others), titles


def _around_pattern(shape: RuleShape) -> tuple[str, str]:
    return f"{without_side(shape.family)}\t", f"\t{order_text(shape.order)}"


def _table(columns: RuleColumns) -> RuleTable:
    orders = list(map(Memo(_order_of_all_items).__getitem__, columns.shapes))
    probabilities, occurrences = np.array(columns.probabilities, float), _integers(columns.occurrences)
    # A probability that its counts do not give was edited by hand.
    is_edited = abs(probabilities - _integers(columns.extractions) / np.maximum(occurrences, 1)) > 1e-6
    return RuleTable(
        starts=np.cumsum(_integers([0, *map(len, orders)])),
        items=np.fromiter(map(Memo(item_symbol).__getitem__, columns.items), np.int64),
        orders=np.fromiter(chain.from_iterable(orders), np.int64),
        families=np.fromiter(map(FAMILIES.index, map(attrgetter("family"), columns.shapes)), np.int64),
        pattern_types=np.fromiter(map(attrgetter("pattern_type"), columns.shapes), np.int64),
        probabilities=probabilities,
        occurrences=np.where(is_edited, 0, occurrences),
        agreements=np.maximum(np.where(is_edited, 0.0, columns.agreements), probabilities),
        max_gaps=_integers([max_gap or MAX_REORDERED_WORDS for max_gap in columns.max_gaps]),
    )


def _integers(values: Sequence[int]) -> Array:
    return np.fromiter(values, np.int64, len(values))


def _order_of_all_items(shape: RuleShape) -> tuple[int, ...]:
    """A parent's label comes first, and keeps its place."""
    if shape.pattern_type in OVER_TREES:
        return 0, *(index + 1 for index in shape.order)
    return shape.order
