"""`closest_path`: the oracle path of one lattice (Herrmann 4.2)."""

from typing import NamedTuple

from latticereorder.corpus.reference import oracle_ranks, order_distance
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.oracle import closest_order, closest_paths
from latticereorder.options import POLICY


class OraclePath(NamedTuple):
    order: Order
    #: The square-root Kendall distance to the oracle order.
    distance: float
    words: tuple[str, ...]
    #: The lattice of all paths that are as close, where it was asked for.
    ties: Lattice | None = None


def closest_path(lattice: Lattice, sentence: Sentence, *, policy: str = POLICY, ties: bool = False) -> OraclePath:
    """The oracle path of one lattice, given its sentence with links. Of equally close paths, the likeliest."""
    ranks = oracle_ranks(lattice.words, sentence.links, policy)
    order = closest_order(lattice, ranks)
    distance = order_distance(order, ranks)
    return OraclePath(order, distance, lattice.words, closest_paths(lattice, ranks) if ties else None)
