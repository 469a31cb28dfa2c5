"""Herrmann 3.3, first half: "all applicable rules are applied" to a sentence, and each match proposes a move.

A move is one event, however many rules propose it. It has the probability of the most specific of them: the rule whose
pattern was rarest in training. `lattice/paper.py` then makes a branch of each move.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from latticereorder.errors import log
from latticereorder.limits import MAX_MOVES
from latticereorder.options import FAMILIES
from latticereorder.rules.kernels.blocks import Runs, runs_of
from latticereorder.rules.kernels.matcher import matches, trie_of
from latticereorder.rules.kernels.move_probabilities import RuleStatistics, moves_of_matches, statistics_of
from latticereorder.rules.kernels.rule_arrays import table_of
from latticereorder.rules.kernels.sentence_arrays import Encoded
from latticereorder.rules.move import NO_MOVES, Move, Moves, moving_part
from latticereorder.rules.rule import DISCONTINUOUS, order_from_text
from latticereorder.runtime.compiled import Array


class Matches(NamedTuple):
    """Where patterns match in a sentence."""

    steps: Array
    #: Of the rules that were looked for.
    statistics: RuleStatistics


class RuleSet:
    """The rules of a text, indexed. A mistake in the text raises ReorderError, under `name`."""

    def __init__(self, text: str, name: str) -> None:
        table, self._texts = table_of(text, name)
        self._table, self._is_learned = table, table.occurrences > 0
        self._has_vetoes = not table.probabilities.all()
        self._max_gap = int(table.max_gaps[table.pattern_types == DISCONTINUOUS].max(initial=0))
        self._indexes: dict[tuple[float, bool], tuple[Array, RuleStatistics]] = {}

    def __len__(self) -> int:
        return len(self._texts)

    def matches(self, sentence: Encoded, place: str, floor: float = 0, smooths: bool = True) -> Matches | None:
        """The matches of all families, for `moves`. Learned rules with a probability below `floor` are left out.

        With `smooths`, a move whose most specific rule is rare leans on a commoner one. The paper does not do that.
        """
        if not self._texts:
            return None
        if (floor, smooths) not in self._indexes:
            table = self._table
            rules = np.flatnonzero((table.probabilities >= floor) | ~self._is_learned)
            nodes, next_rule = trie_of(table.starts, table.items, table.pattern_types, rules)
            self._indexes[floor, smooths] = nodes, statistics_of(table, next_rule, self._runs, smooths)
        nodes, statistics = self._indexes[floor, smooths]
        steps, is_complete = matches(nodes, *sentence, self._max_gap)
        if not is_complete:
            log.warning("%s: long rules match past the hard limit, so some are left out; give them a max-gap", place)
        return Matches(steps, statistics)

    @cached_property
    def _runs(self) -> Runs:
        return runs_of(self._table.starts, self._table.orders, self._table.pattern_types)

    def moves(self, found: Matches | None, families: frozenset[str], most: int = MAX_MOVES) -> Moves:
        """The distinct moves of the `most` likeliest matches of these families."""
        if found is None or not families:
            return NO_MOVES
        moves = moves_of_matches(found.statistics, self._runs, found.steps, _bits(families), most)
        return moves.taken(np.flatnonzero(moves.rows["probability"])) if self._has_vetoes else moves

    def written(self, families: frozenset[str]) -> list[str]:
        """The text of each rule of these families that was written or edited by hand, and moves something."""
        rules = map(self.describe, np.flatnonzero(~self._is_learned).tolist())
        return [text for family, text in rules if family in families and _moves_something(text)]

    def written_moves(self, sentence: Encoded, place: str, families: frozenset[str]) -> list[Move]:
        """One for each match of such a rule: in the order of the rules, and then the narrowest first."""
        if (found := self.matches(sentence, place, floor=np.inf)) is None:
            return []
        moves = moves_of_matches(found.statistics, self._runs, found.steps, _bits(families), MAX_MOVES, by_rule=True)
        rows = moves.rows
        ranked = np.lexsort((rows["start"], rows["end"] - rows["start"], rows["rule"]))
        return moves.taken(ranked).listed(self.describe)

    def describe(self, rule: int) -> tuple[str, str]:
        """A rule's family, and its family, pattern and order as text."""
        return FAMILIES[self._table.families[rule]], self._texts[rule]

    def are_learned(self, moves: Moves) -> Array:
        """For each move, whether a rule with counts decides it."""
        rules = moves.rows["rule"]
        if not self._texts:
            return np.zeros(len(rules), bool)
        return (rules >= 0) & self._is_learned.take(rules, mode="clip")


def _bits(families: frozenset[str]) -> int:
    return sum(1 << FAMILIES.index(family) for family in families)


def _moves_something(text: str) -> bool:
    return any(moving_part(order_from_text(text.rpartition("\t")[2]) or ()))
