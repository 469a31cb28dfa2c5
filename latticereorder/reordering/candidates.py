"""The moves that one sentence is offered: by the model's rules, by the user's further rules, and by syntax options."""

from functools import cached_property

import numpy as np

from latticereorder.corpus.sentence import Sentence
from latticereorder.limits import MAX_MOVES
from latticereorder.reordering.plan import Plan
from latticereorder.rules.apply import Matches
from latticereorder.rules.kernels.sentence_arrays import Encoded, encode
from latticereorder.rules.move import END, RULE, START, Move, Moves

#: The moves that are kept for each arc of the budget, and at the least; and the matches looked at for each of those.
_MOVES_AN_ARC, _FEWEST_MOVES, _MATCHES_A_MOVE = 0.75, 32, 7


class Candidates:
    def __init__(self, plan: Plan, sentence: Sentence) -> None:
        self._plan, self._sentence = plan, sentence
        self._chosen: dict[tuple[frozenset[str], float, float, bool], Moves] = {}
        self._matches: dict[tuple[float, bool], Matches | None] = {}
        self._extra: dict[frozenset[str], list[Move]] = {}

    @cached_property
    def encoded(self) -> Encoded:
        return encode(self._sentence)

    def extra(self, families: frozenset[str]) -> list[Move]:
        """The moves of `--extra-rules`, the likeliest first."""
        if (rules := self._plan.extra_rules) is not None and families not in self._extra:
            moves = rules.moves(rules.matches(self.encoded, self._sentence.place), families).listed(rules.describe)
            self._extra[families] = sorted(moves, key=lambda move: -move.probability)
        return self._extra.get(families, [])

    def given(self, families: frozenset[str]) -> list[Move]:
        """The moves that the user asked for, which a lattice holds before any others."""
        return self._offered + self.extra(families)

    def chosen(self, families: frozenset[str], budget: float, floor: float = 0, smooths: bool = True) -> Moves:
        """The given moves, and as many of the model's likeliest as a budget in arcs a word has use for.

        Learned rules with a probability below `floor` propose nothing. `smooths` is as for `facts_of`.
        """
        if (key := (families, budget, floor, smooths)) not in self._chosen:
            rules = self._plan.model.rule_set
            if key[2:] not in self._matches:
                found = rules.matches(self.encoded, self._sentence.place, floor, smooths) if len(rules) else None
                self._matches[key[2:]] = found
            most = max(int(_MOVES_AN_ARC * budget * len(self._sentence)), _FEWEST_MOVES) if budget else MAX_MOVES
            moves = rules.moves(self._matches[key[2:]], families, min(most * _MATCHES_A_MOVE, MAX_MOVES))
            if len(moves.rows) > most:
                moves = moves.taken((-moves.probabilities).argsort(kind="stable")[:most])
            self._chosen[key] = moves.overruled(self.given(families))
        return self._chosen[key]

    def likeliest(self, families: frozenset[str], budget: float) -> Moves:
        """The given moves, then the others by falling probability, each with that of one rule as it stands."""
        moves = self.chosen(families, budget, smooths=False)
        lengths = moves.rows[:, END] - moves.rows[:, START]
        return moves.taken(np.lexsort((lengths, -moves.probabilities, moves.rows[:, RULE] >= 0)))

    def describe(self, families: frozenset[str], rule: int) -> tuple[str, str]:
        """The family and the text of the rule of a move that was chosen for these families."""
        if rule >= 0:
            return self._plan.model.rule_set.describe(rule)
        move = self.given(families)[-1 - rule]
        return move.family, move.rule

    @cached_property
    def _offered(self) -> list[Move]:
        return self._plan.offered(self._sentence)
