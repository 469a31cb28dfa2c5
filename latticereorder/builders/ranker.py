"""`--weights ranker`: orders sampled from the ranker, and a few from the rules that the ranker finds plausible."""

from dataclasses import dataclass, replace
from functools import cached_property

from latticereorder.builders.builder import Budget
from latticereorder.builders.candidates import Candidates
from latticereorder.builders.samples import Samples, lattice_of_samples, sample_count
from latticereorder.corpus.sentence import Order
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.move_chart import MoveSampler, pooled_swaps
from latticereorder.ranker.ranker import Ranker, Ranking
from latticereorder.ranker.scores import are_plausible
from latticereorder.rules.move import NO_MOVES, Moves
from latticereorder.runtime.compiled import Array

#: How many orders are sampled from the rules for each arc a word of the budget, and their weight together.
RULE_SAMPLES, RULE_MASS = 6, 0.2
#: Rules below this probability propose nothing, as they make most of the matches and add nothing to the ranker's
#: orders. The rest propose only as many moves as they would for this share of the budget.
RULE_FLOOR, RULE_SHARE = 0.05, 0.25
#: Sampling from the ranker takes time square in the length, so very long sentences get fewer samples.
_MAX_SAMPLING_STEPS = 100_000_000


@dataclass
class RankerBuilder:
    candidates: Candidates
    recursive: bool
    ranker: Ranker
    break_weight: float
    #: From the ranker's encoder, if it has one.
    vectors: Array | None
    #: For a ranker that has seen too little to be trusted with the best order. Its lattices still offer other orders.
    keeps_order: bool

    def lattice(self, budget: Budget) -> Lattice:
        for_each_arc, sharpness = self._ranking.sampling
        count = min(sample_count(for_each_arc, budget), _MAX_SAMPLING_STEPS // len(self.candidates.sentence) ** 2)
        sampled = [Samples(self._ranking.orders(count, sharpness), 1 / count)]
        if self._ranking.joins_rules and self.candidates.families:
            sampled.append(self._rule_samples(budget))
        return lattice_of_samples(self.candidates, self.least_risk_order(budget), sampled, budget)

    def least_risk_order(self, budget: Budget) -> Order:
        return tuple(range(len(self.candidates.sentence))) if self.keeps_order else self._ranking.best_order

    def moves(self, budget: Budget) -> Moves:
        return self.candidates.chosen(budget.arcs_per_word)

    def _rule_samples(self, budget: Budget) -> Samples:
        moves = self.candidates.chosen(RULE_SHARE * budget.arcs_per_word, RULE_FLOOR)
        count, swaps = sample_count(RULE_SAMPLES, budget), self._ranking.swaps
        orders = MoveSampler(moves, len(self.candidates.sentence), self.recursive).orders(count, swaps)
        return Samples(orders.compress(are_plausible(orders, swaps), 0), RULE_MASS / count)

    @cached_property
    def _ranking(self) -> Ranking:
        """The moves of `--extra-rules` raise the ranker's chances that their words swap."""
        evidence = None
        if self.candidates.extra:
            evidence = pooled_swaps(NO_MOVES.overruled(self.candidates.extra), len(self.candidates.sentence)).clip(0, 1)
        ranking = self.ranker.rank(self.candidates.matched.encoded, self.break_weight, evidence, self.vectors)
        return replace(ranking, constraints=self.candidates.matched.constraints)
