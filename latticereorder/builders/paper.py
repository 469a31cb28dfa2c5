"""`--weights paper`: the lattice of Herrmann 3.3 (`lattice/paper.py`), over the likeliest moves that fit the budget.

The moves are chosen before anything is built, since pruning a lattice would change the probabilities of its branches.
"""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass

import numpy as np

from latticereorder.builders.builder import PAST_LIMIT, Budget
from latticereorder.builders.candidates import Candidates
from latticereorder.errors import log
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.paper import arc_count, lattice_of_moves, nested_moves
from latticereorder.rules.move import Moves


@dataclass
class PaperBuilder:
    candidates: Candidates
    recursive: bool

    def lattice(self, budget: Budget) -> Lattice:
        moves = self._ranked_moves(budget)
        lattice, count = self._lattice_of_first(moves, budget)
        if not budget.arcs_per_word and not budget.width and count < len(moves.rows):
            log.warning(PAST_LIMIT, self.candidates.sentence.place, "its likeliest moves")
        return lattice

    def least_risk_order(self, budget: Budget) -> None:
        return None

    def moves(self, budget: Budget) -> Moves:
        moves = self._ranked_moves(budget)
        _, count = self._lattice_of_first(moves, budget)
        return moves.taken(np.arange(count))

    def _ranked_moves(self, budget: Budget) -> Moves:
        """The user's own moves, then the others by falling probability, each with that of one rule as it stands."""
        moves = self.candidates.chosen(budget.arcs_per_word, smooths=False)
        rows = moves.rows
        return moves.taken(np.lexsort((rows["end"] - rows["start"], -rows["probability"], rows["rule"] >= 0)))

    def _lattice_of_first(self, ranked: Moves, budget: Budget) -> tuple[Lattice, int]:
        """The lattice of as many of the first moves as fit, and their number."""
        words = self.candidates.sentence.words
        max_arcs = budget.max_arcs(len(words))
        # A branch has at least an arc for each of its words, so no later move can fit.
        fewest_arcs = len(words) + np.cumsum(ranked.rows["end"] - ranked.rows["start"])
        moves = ranked.taken(np.flatnonzero(fewest_arcs <= max_arcs)).listed(self.candidates.describe)
        nested = nested_moves(moves) if self.recursive else {}

        def size(count: int) -> int:
            return arc_count(len(words), moves[:count], nested)

        count, room = len(moves), max_arcs
        while True:
            if size(count) > room:
                count = bisect_right(range(1, count), room, key=size)
            used = set(moves[:count])
            used_nested = {outer: [move for move in inner if move in used] for outer, inner in nested.items()}
            lattice = lattice_of_moves(words, moves[:count], used_nested)
            excess = 4.0 if lattice is None else _excess(lattice, max_arcs, budget.width)
            if lattice is not None and excess <= 1:
                return lattice, count
            # Determinisation split too many states, so the branches get less room.
            room = len(words) + int((size(count) - len(words)) / excess)


def _excess(lattice: Lattice, max_arcs: int, max_width: int) -> float:
    """How many times as large or as wide the lattice is as it may be."""
    if not max_width:
        return lattice.arc_count / max_arcs
    states_at_depth = Counter(map(int.bit_count, lattice.coverages))
    return max(lattice.arc_count / max_arcs, max(states_at_depth.values()) / max_width)
