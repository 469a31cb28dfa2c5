"""How the rules' builder and the ranker's make a lattice of the orders that they sampled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from latticereorder.builders.builder import Budget
from latticereorder.builders.candidates import Candidates
from latticereorder.corpus.sentence import Order
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.sampled import lattice_of_orders
from latticereorder.rules.move import obeyed
from latticereorder.runtime.compiled import Array

MAX_SAMPLES = 4096
#: An arc's probability comes from the weights of the orders that take it. The main samples weigh 1 together; these are
#: the weights of the best order, the base order, and a user's move of probability 1.
BEST_MASS, BASE_MASS, GIVEN_MASS = 0.25, 0.001, 0.25


class Samples(NamedTuple):
    #: Of shape (orders, words).
    orders: Array
    #: The weight of each of them.
    mass: float


def sample_count(for_each_arc: float, budget: Budget) -> int:
    """So many samples for each arc a word of the budget."""
    return min(round(for_each_arc * budget.arcs_per_word) or MAX_SAMPLES, MAX_SAMPLES)


def lattice_of_samples(candidates: Candidates, best: Order, sampled: Sequence[Samples], budget: Budget) -> Lattice:
    """The base order, the best order and each of the user's moves come first. The samples fill the budget."""
    words = candidates.sentence.words
    required = [(tuple(range(len(words))), BASE_MASS), (obeyed(best, candidates.written), BEST_MASS)]
    for move in candidates.given[:MAX_SAMPLES]:
        order = (*range(move.start), *move.positions, *range(move.end, len(words)))
        required.append((order, GIVEN_MASS * move.probability))
    orders = np.concatenate([np.array([order for order, _ in required], np.int32), *(each.orders for each in sampled)])
    masses = np.array([*(mass for _, mass in required), *(each.mass for each in sampled)])
    counts = [1] * len(required) + [len(each.orders) for each in sampled]
    max_arcs = budget.max_arcs(len(words))
    return lattice_of_orders(words, orders, masses.repeat(counts), len(required), max_arcs, budget.width)
