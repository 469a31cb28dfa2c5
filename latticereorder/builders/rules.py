"""`--weights rules`: the rules alone, with smoothed probabilities.

Where all moves fit the budget, each gets a branch as in the paper. On real sentences they seldom do, and orders are
then sampled from a chart over the moves (`lattice/move_chart.py`).
"""

from collections.abc import Sequence
from dataclasses import dataclass

from latticereorder.builders.builder import PAST_LIMIT, Budget
from latticereorder.builders.candidates import Candidates
from latticereorder.builders.samples import Samples, lattice_of_samples, sample_count
from latticereorder.builders.steps import pruned
from latticereorder.corpus.sentence import Order
from latticereorder.errors import log
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.move_chart import MoveSampler
from latticereorder.lattice.paper import arc_count, lattice_of_moves, nested_moves
from latticereorder.rules.move import Move, Moves

#: How many orders are sampled for each arc a word of the budget.
RULE_SAMPLES = 32
#: Where every move was written by hand, all get a branch up to so many arcs, and the lattice is then pruned.
_EXACT_ARCS_BY_HAND = 5_000


@dataclass
class RulesBuilder:
    candidates: Candidates
    recursive: bool

    def lattice(self, budget: Budget) -> Lattice:
        sentence, moves = self.candidates.sentence, self.moves(budget)
        exact = self._exact_lattice(moves, budget)
        if exact is not None:
            return pruned(exact, budget, [tuple(range(len(sentence)))])
        if not budget.arcs_per_word:
            log.warning(PAST_LIMIT, sentence.place, "sampled orders")
        sampler, count = MoveSampler(moves, len(sentence), self.recursive), sample_count(RULE_SAMPLES, budget)
        samples = Samples(sampler.orders(count), 1 / count)
        return lattice_of_samples(self.candidates, sampler.best_order, [samples], budget)

    def least_risk_order(self, budget: Budget) -> Order | None:
        moves = self.moves(budget)
        if self._exact_lattice(moves, budget) is not None:
            return None
        return MoveSampler(moves, len(self.candidates.sentence), self.recursive).best_order

    def moves(self, budget: Budget) -> Moves:
        return self.candidates.chosen(budget.arcs_per_word)

    def _exact_lattice(self, moves: Moves, budget: Budget) -> Lattice | None:
        """The lattice with a branch for every move, if it is small enough to build."""
        words, are_learned = self.candidates.sentence.words, self.candidates.matched.rules.are_learned(moves)
        if not len(moves.rows):
            return Lattice.of_order(words, range(len(words)))
        max_arcs = budget.max_arcs(len(words))
        if not are_learned.any():
            max_arcs = max(max_arcs, _EXACT_ARCS_BY_HAND)
        if len(words) + (moves.rows["end"] - moves.rows["start"]).sum() > max_arcs:
            return None
        listed = sorted(_exclusive(moves.listed(self.candidates.describe), are_learned.tolist()))
        nested = nested_moves(listed) if self.recursive else {}
        if arc_count(len(words), listed, nested) > max_arcs:
            return None
        return lattice_of_moves(words, listed, nested)


def _exclusive(moves: Sequence[Move], are_learned: Sequence[bool]) -> list[Move]:
    """Takes from each learned move the probability of the wider ones that imply it, as it was counted in those too."""
    learned = [move for move, is_learned in zip(moves, are_learned, strict=True) if is_learned]
    written = [move for move, is_learned in zip(moves, are_learned, strict=True) if not is_learned]
    kept: list[Move] = []
    for move in sorted(learned, key=lambda move: (move.start - move.end, -len(move.blocks))):
        left = move.probability - sum(wider.probability for wider in kept if wider.implies(move))
        if left > 1e-6 * move.probability:
            kept.append(move._replace(probability=left))
    return kept + written
