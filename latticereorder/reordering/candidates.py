"""The moves that one sentence is offered: by the model's rules, by the user's further rules, and by syntax options."""

from functools import cached_property

from latticereorder.corpus.sentence import Sentence
from latticereorder.limits import MAX_MOVES
from latticereorder.reordering.plan import Plan
from latticereorder.rules.encoding import Encoded, encode
from latticereorder.rules.move import Move, Moves
from latticereorder.rules.ruleset import Matches

#: The moves that are kept for each arc of the budget, and at the least; and the matches looked at for each of those.
_MOVES_AN_ARC, _FEWEST_MOVES, _MATCHES_A_MOVE = 0.75, 32, 7


class Candidates:
    def __init__(self, plan: Plan, sentence: Sentence) -> None:
        self._plan, self._sentence = plan, sentence
        self._chosen: dict[tuple[frozenset[str], float, float], Moves] = {}
        self._matches: dict[float, Matches | None] = {}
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

    def chosen(self, families: frozenset[str], budget: float, floor: float = 0) -> Moves:
        """The given moves, and as many of the model's likeliest as a budget in arcs a word has use for.

        Learned rules with a probability below `floor` propose nothing.
        """
        if (families, budget, floor) not in self._chosen:
            rules = self._plan.model.rule_set
            if floor not in self._matches:
                self._matches[floor] = rules.matches(self.encoded, self._sentence.place, floor) if len(rules) else None
            most = max(int(_MOVES_AN_ARC * budget * len(self._sentence)), _FEWEST_MOVES) if budget else MAX_MOVES
            moves = rules.moves(self._matches[floor], families, min(most * _MATCHES_A_MOVE, MAX_MOVES))
            if len(moves.rows) > most:
                moves = moves.taken((-moves.probabilities).argsort(kind="stable")[:most])
            self._chosen[families, budget, floor] = moves.overruled(self.given(families))
        return self._chosen[families, budget, floor]

    def listed(self, families: frozenset[str], budget: float) -> list[Move]:
        """The same moves, each with its rule's text."""
        given, describe = self.given(families), self._plan.model.rule_set.describe

        def described(rule: int) -> tuple[str, str]:
            return describe(rule) if rule >= 0 else (given[-1 - rule].family, given[-1 - rule].rule)

        return self.chosen(families, budget).listed(described)

    @cached_property
    def _offered(self) -> list[Move]:
        return self._plan.offered(self._sentence)
