"""The moves that one sentence is offered: by the model's rules, by the user's further rules, and by syntax options."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from latticereorder.corpus.constraints import NO_SEGMENT, Constraints
from latticereorder.corpus.sentence import Sentence
from latticereorder.limits import MAX_MOVES
from latticereorder.rules.apply import Matches, RuleSet
from latticereorder.rules.kernels.sentence_arrays import Encoded, encode
from latticereorder.rules.move import Move, Moves
from latticereorder.syntax.base import OfferedMoves

#: The moves that are kept for each arc of the budget, and at the least; and the matches looked at for each of those.
_MOVES_AN_ARC, _FEWEST_MOVES, _MATCHES_A_MOVE = 0.75, 32, 7


class MatchedSentence:
    """A sentence, and where rules match in it. They are matched once, however many lattices are built."""

    def __init__(
        self,
        sentence: Sentence,
        constraints: Constraints | None,
        load_rules: Callable[[], RuleSet],
        extra_rules: RuleSet | None,
        offered: OfferedMoves,
    ) -> None:
        self.sentence, self.constraints, self._load_rules = sentence, constraints, load_rules
        self._extra_rules, self._offered = extra_rules, offered
        self._matches: dict[tuple[float, bool], Matches | None] = {}

    @property
    def rules(self) -> RuleSet:
        """The model's. Indexing them takes seconds, and the ranker's best order does without."""
        return self._load_rules()

    @cached_property
    def encoded(self) -> Encoded:
        return encode(self.sentence)

    def matches(self, floor: float, smooths: bool) -> Matches | None:
        """Of the model's rules, as by `RuleSet.matches`."""
        if len(self.rules) and (floor, smooths) not in self._matches:
            self._matches[floor, smooths] = self.rules.matches(self.encoded, self.sentence.place, floor, smooths)
        return self._matches.get((floor, smooths))

    def extra_moves(self, families: frozenset[str]) -> list[Move]:
        """Those of `--extra-rules`, the likeliest first."""
        rules = self._extra_rules
        if rules is None:
            return []
        moves = rules.moves(rules.matches(self.encoded, self.sentence.place), families).listed(rules.describe)
        return sorted(self.allowed(moves), key=lambda move: -move.probability)

    @cached_property
    def syntax_moves(self) -> list[Move]:
        """Those of an optional `--subject` or `--precedence`."""
        return self.allowed(self._offered(self.sentence))

    def allowed(self, moves: Iterable[Move]) -> list[Move]:
        """Those that cross no wall and break no zone. Any of them may then be made together."""
        return [move for move in moves if self.constraints is None or self.constraints.allows(move.blocks)]


class Candidates:
    """The moves of some families. `written` are those of hand-written rules, which the best order may have to obey."""

    def __init__(self, matched: MatchedSentence, families: frozenset[str], written: list[Move]) -> None:
        self.matched, self.sentence, self.families, self.written = matched, matched.sentence, families, written

    @cached_property
    def extra(self) -> list[Move]:
        return self.matched.extra_moves(self.families)

    @cached_property
    def given(self) -> list[Move]:
        """The moves that the user asked for, which a lattice holds before any others."""
        return self.matched.syntax_moves + self.extra

    def chosen(self, arcs_per_word: float, floor: float = 0, smooths: bool = True) -> Moves:
        """The given moves, and as many of the model's likeliest as a budget has use for.

        `floor` and `smooths` are as for `RuleSet.matches`.
        """
        most = MAX_MOVES
        if arcs_per_word:
            most = max(int(_MOVES_AN_ARC * arcs_per_word * len(self.sentence)), _FEWEST_MOVES)
        matches = self.matched.matches(floor, smooths)
        moves = self.matched.rules.moves(matches, self.families, min(most * _MATCHES_A_MOVE, MAX_MOVES))
        if self.matched.constraints is not None:
            moves = _allowed(moves, self.matched.constraints)
        if len(moves.rows) > most:
            moves = moves.taken((-moves.rows["probability"]).argsort(kind="stable")[:most])
        return moves.overruled(self.given)

    def describe(self, rule: int) -> tuple[str, str]:
        """The family and the text of the rule of a chosen move."""
        if rule >= 0:
            return self.matched.rules.describe(rule)
        move = self.given[-1 - rule]
        return move.family, move.rule


def _allowed(moves: Moves, constraints: Constraints) -> Moves:
    """`Constraints.allows` for all moves at once."""
    before, after = constraints.segments
    segments = before[moves.blocks[:, 0]]
    segments[segments != after[moves.blocks[:, 1] - 1]] = NO_SEGMENT
    # Blocks are numbered in runs of one segment, so a move's first and last one show whether all its blocks share it.
    runs = np.diff(segments, prepend=NO_SEGMENT).astype(bool).cumsum()
    first, last = moves.rows["first_block"], moves.rows["end_block"] - 1
    return moves.taken(np.flatnonzero((runs[first] == runs[last]) & (segments[first] != NO_SEGMENT)))
