"""Applies rules: the matches of their patterns become moves."""

from collections.abc import Collection
from functools import cache

from latticereorder.errors import log
from latticereorder.limits import MAX_MOVES
from latticereorder.options import FAMILIES
from latticereorder.rules.blocks import runs_of
from latticereorder.rules.encoding import Encoded
from latticereorder.rules.estimating import estimated_moves, facts_of
from latticereorder.rules.examples import LONG_LEFT, LONG_RIGHT
from latticereorder.rules.matching import matches, trie_of
from latticereorder.rules.move import NO_MOVES, RULE, Moves
from latticereorder.rules.table import table_of
from latticereorder.runtime.compiled import Array


@cache
def _family_bits(families: frozenset[str]) -> int:
    return sum(1 << number for number, family in enumerate(FAMILIES) if family in families)


class RuleSet:
    """The rules of a text, indexed. A mistake in the text raises ReorderError, under `name`."""

    def __init__(self, text: str, name: str) -> None:
        table, self._texts = table_of(text, name)
        self._families, self._is_learned = table.families, table.occurrences > 0
        if self._texts:
            self._nodes, next_rule = trie_of(table.starts, table.items, table.families)
            self._runs = runs_of(table.starts, table.orders, table.families)
            self._facts = facts_of(table, next_rule, self._runs)
            self._max_gap = int(
                table.max_gaps[(table.families == LONG_LEFT) | (table.families == LONG_RIGHT)].max(initial=0)
            )

    def __len__(self) -> int:
        return len(self._texts)

    def matches(self, sentence: Encoded, place: str) -> Array | None:
        """Where the patterns of all families match, for `moves`."""
        if not self._texts:
            return None
        steps, is_complete = matches(self._nodes, *sentence, self._max_gap)
        if not is_complete:
            log.warning("%s: long rules match past the hard limit, so some are left out; give them a max-gap", place)
        return steps

    def moves(self, steps: Array | None, families: Collection[str], most: int = MAX_MOVES) -> Moves:
        """The distinct moves of the `most` likeliest matches of these families."""
        if steps is None or not families:
            return NO_MOVES
        moves = estimated_moves(*self._facts, self._runs, steps, _family_bits(frozenset(families)), most)
        return moves if moves.probabilities.all() else moves.taken(moves.probabilities > 0)

    def describe(self, rule: int) -> tuple[str, str]:
        """A rule's family, and its family, pattern and order as text."""
        return FAMILIES[self._families[rule]], self._texts[rule]

    def are_learned(self, moves: Moves) -> Array:
        """For each move, whether a rule with counts decides it."""
        rules = moves.rows[:, RULE]
        return (rules >= 0) & self._is_learned[rules.clip(0)] if self._texts else rules >= 0
