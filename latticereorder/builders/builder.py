"""What the three builders have in common: `paper.py`, `rules.py` and `ranker.py`, one for each `--weights`."""

import math
from typing import NamedTuple, Protocol

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.lattice import Lattice
from latticereorder.limits import MAX_LATTICE_ARCS
from latticereorder.options import WIDTH_PER_ARC
from latticereorder.rules.move import Moves

PAST_LIMIT = f"%s: the whole lattice would pass the hard limit of {MAX_LATTICE_ARCS:,} arcs, so %s are kept"


class Budget(NamedTuple):
    """How large a lattice may be. 0 sets no bound."""

    arcs_per_word: float
    #: The most states at one depth; None leaves it to `width`.
    max_width: int | None = None

    @property
    def width(self) -> int:
        """Wide places make long jumps, which Moses pays for everywhere."""
        return math.ceil(WIDTH_PER_ARC * self.arcs_per_word) if self.max_width is None else self.max_width

    def max_arcs(self, words: int) -> int:
        return min(int(self.arcs_per_word * words) or MAX_LATTICE_ARCS, MAX_LATTICE_ARCS)


class Builder(Protocol):
    """Builds for one sentence of two words or more. Positions are those of the sentence in its base order."""

    def lattice(self, budget: Budget) -> Lattice:
        """It always holds the base order."""

    def least_risk_order(self, budget: Budget) -> Order | None:
        """The order that is expected to be closest to the target's. None if only the lattice can tell."""

    def moves(self, budget: Budget) -> Moves:
        """The moves that the lattice is built from, for `--explain` and the analysis."""
