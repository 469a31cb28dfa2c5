"""`oracle` and `oracle-path`: the best order that the links allow, and the best that a lattice holds."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from latticereorder.corpus.reader import Corpus, Record
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.formats.reading import LatticeFile, LatticeRecord
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.search import closest_order, closest_paths
from latticereorder.metrics.permutation import inversions, kendall_distance
from latticereorder.options import ORACLE_POLICIES, require_choice
from latticereorder.parallel import Jobs, map_sentences
from latticereorder.reference import oracle_order, oracle_ranks


class OraclePath(NamedTuple):
    order: Order
    #: The square-root Kendall distance to the oracle order.
    distance: float
    words: tuple[str, ...]
    #: The lattice of all paths that are as close, where it was asked for.
    ties: Lattice | None = None


def oracle(corpus: Corpus, *, policy: str = "birch", jobs: Jobs = 1) -> Iterator[Order]:
    """Each sentence's positions in the order of their target words (Herrmann 4.1)."""
    require_choice("--policy", policy, ORACLE_POLICIES)
    corpus.require_links()
    return map_sentences(partial(_oracle_of, policy), corpus.records(), jobs, "ordering")


def _oracle_of(policy: str, record: Record) -> Order:
    sentence = record.parse()
    return oracle_order(sentence.words, sentence.links, policy)


def oracle_path(
    lattices: LatticeFile, *, policy: str = "birch", ties: bool = False, jobs: Jobs = 1
) -> Iterator[OraclePath]:
    """Each lattice's path that is closest to the oracle order (Herrmann 4.2). The file's corpus gives the links."""
    require_choice("--policy", policy, ORACLE_POLICIES)
    if lattices.corpus is None or lattices.corpus.align is None:
        raise ReorderError("the oracle path needs word links; pass --align")
    return map_sentences(partial(_oracle_path_of, policy, ties), lattices.records(), jobs, "searching")


def _oracle_path_of(policy: str, ties: bool, record: LatticeRecord) -> OraclePath:
    return closest_path(*record.parse(), policy=policy, ties=ties)


def closest_path(lattice: Lattice, sentence: Sentence, *, policy: str = "birch", ties: bool = False) -> OraclePath:
    """The oracle path of one lattice, given its sentence with links. Of equally close paths, the likeliest."""
    ranks = oracle_ranks(lattice.words, sentence.links, policy)
    order = closest_order(lattice, ranks)
    distance = kendall_distance(inversions([ranks[position] for position in order]), len(order))
    return OraclePath(order, distance, lattice.words, closest_paths(lattice, ranks) if ties else None)
