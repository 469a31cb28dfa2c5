"""`--weights ranker`: orders sampled from the ranker, and a few from the rules that the ranker finds plausible."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from latticereorder.builders.builder import Budget
from latticereorder.builders.candidates import Candidates
from latticereorder.builders.samples import Samples, lattice_of_samples, sample_count
from latticereorder.corpus.constraints import Constraints
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.move_chart import MoveSampler, pooled_swaps
from latticereorder.ranker.constrained import paired_tags, scores_with_tags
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
        """For each sentence of the line, its start and its scores.

        The ranker learned from single sentences of plain text, so each is scored alone and without its markup.
        """
        sentence, matched = self.candidates.sentence, self.candidates.matched
        constraints, evidence = matched.constraints, None
        if self.candidates.extra:  # The moves of `--extra-rules` raise the ranker's chances that their words swap.
            evidence = pooled_swaps(NO_MOVES.overruled(self.candidates.extra), len(sentence)).clip(0, 1)
        if constraints is None or sentence.brackets:  # A bracketed tree cannot be cut.
            return [(0, self.ranker.rank(matched.encoded, self.break_weight, evidence, self.vectors, constraints))]
        return [
            (start, self._ranking_of(start, end, constraints.within(start, end), evidence))
            for start, end in constraints.sentences()
        ]

    def _ranking_of(self, start: int, end: int, constraints: Constraints | None, evidence: Array | None) -> Ranking:
        sentence = self.candidates.sentence
        opening, closing = paired_tags(sentence.words[start:end], constraints)
        tags = {start + position for position in (*opening, *closing)}
        kept = [position for position in range(start, end) if position not in tags]
        encoded = self.candidates.matched.encoded if len(kept) == len(sentence) else encode(_part(sentence, kept))
        evidence = None if evidence is None else evidence[start:end, start:end]
        vectors = None if self.vectors is None else self.vectors[kept]
        ranking = self.ranker.rank(encoded, self.break_weight, evidence, vectors, constraints)
        return replace(ranking, scores=scores_with_tags(ranking.scores, opening, closing)) if tags else ranking


def _part(sentence: Sentence, positions: Sequence[int]) -> Sentence:
    """Some of its words, with their tags and their dependencies on each other."""
    place_of = {position: place for place, position in enumerate(positions)}
    heads = sentence.heads and tuple(place_of.get(sentence.heads[position], -1) for position in positions)
    tags, relations, universal_tags = (
        column and tuple(column[position] for position in positions)
        for column in (sentence.tags, sentence.relations, sentence.universal_tags)
    )
    return Sentence(tuple(sentence.words[position] for position in positions), tags, heads, relations, universal_tags)
