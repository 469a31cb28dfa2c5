"""`--weights ranker`: orders sampled from the ranker, and a few from the rules that the ranker finds plausible."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from latticereorder.builders.builder import Budget
from latticereorder.builders.candidates import Candidates
from latticereorder.builders.samples import Samples, lattice_of_samples, sample_count
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.move_chart import MoveSampler, pooled_swaps
from latticereorder.ranker.ranker import Ranker, Ranking
from latticereorder.ranker.scores import are_plausible
from latticereorder.rules.kernels.sentence_arrays import encode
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
        for_each_arc = max(ranking.sampling.samples for _, ranking in self._rankings)
        count = min(sample_count(for_each_arc, budget), _MAX_SAMPLING_STEPS // len(self.candidates.sentence) ** 2)
        orders = [start + ranking.orders(count, ranking.sampling.sharpness) for start, ranking in self._rankings]
        sampled = [Samples(np.concatenate(orders, axis=1), 1 / count)]
        if self.ranker.ranking.joins_rules and self.candidates.families:
            sampled.append(self._rule_samples(budget))
        return lattice_of_samples(self.candidates, self.least_risk_order(budget), sampled, budget)

    def least_risk_order(self, budget: Budget) -> Order:
        if self.keeps_order:
            return tuple(range(len(self.candidates.sentence)))
        return tuple([start + position for start, ranking in self._rankings for position in ranking.best_order])

    def moves(self, budget: Budget) -> Moves:
        return self.candidates.chosen(budget.arcs_per_word)

    def _rule_samples(self, budget: Budget) -> Samples:
        length, count = len(self.candidates.sentence), sample_count(RULE_SAMPLES, budget)
        swaps = np.zeros((length, length), np.float32)
        for start, ranking in self._rankings:
            own = slice(start, start + len(ranking.swaps))
            swaps[own, own] = ranking.swaps
        moves = self.candidates.chosen(RULE_SHARE * budget.arcs_per_word, RULE_FLOOR)
        orders = MoveSampler(moves, length, self.recursive).orders(count, swaps)
        return Samples(orders.compress(are_plausible(orders, swaps), 0), RULE_MASS / count)

    @cached_property
    def _rankings(self) -> list[tuple[int, Ranking]]:
        """For each sentence of the line, its start and its scores. Each is scored alone, as those of training were."""
        sentence, matched = self.candidates.sentence, self.candidates.matched
        evidence = None
        if self.candidates.extra:  # The moves of `--extra-rules` raise the ranker's chances that their words swap.
            evidence = pooled_swaps(NO_MOVES.overruled(self.candidates.extra), len(sentence)).clip(0, 1)
        constraints = matched.constraints
        # A bracketed tree cannot be cut.
        if constraints is None or len(constraints.sentences()) == 1 or sentence.brackets:
            return [(0, self.ranker.rank(matched.encoded, self.break_weight, evidence, self.vectors, constraints))]
        rankings = []
        for start, end in constraints.sentences():
            ranking = self.ranker.rank(
                encode(_part(sentence, start, end)),
                self.break_weight,
                None if evidence is None else evidence[start:end, start:end],
                None if self.vectors is None else self.vectors[start:end],
                constraints.within(start, end),
            )
            rankings.append((start, ranking))
        return rankings


def _part(sentence: Sentence, start: int, end: int) -> Sentence:
    """Some of its words, with their tags and their dependencies on each other."""
    heads = sentence.heads and tuple(head - start if start <= head < end else -1 for head in sentence.heads[start:end])
    columns = sentence.tags, sentence.relations, sentence.universal_tags
    tags, relations, universal_tags = (column and column[start:end] for column in columns)
    return Sentence(sentence.words[start:end], tags, heads, relations, universal_tags)
