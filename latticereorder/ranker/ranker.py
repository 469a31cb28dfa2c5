"""Applies a trained ranker to a sentence: its best order, and its lattice of any size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.lattice.lattice import Lattice
from latticereorder.limits import MAX_LATTICE_ARCS
from latticereorder.options import WIDTH_PER_ARC
from latticereorder.ranker.encoding import encode
from latticereorder.ranker.features import pair_features
from latticereorder.ranker.merging import choose_arcs, merge_orders, numbered_arcs
from latticereorder.ranker.network import Weights, as_matrices, forward, look_up
from latticereorder.ranker.parameters import OUTPUTS, SLOT_BITS, WIDTH, Array, Parameters
from latticereorder.ranker.polishing import polished
from latticereorder.ranker.sampling import sample_orders, swap_probabilities
from latticereorder.ranker.search import is_worth_moving, min_risk_order
from latticereorder.rules.move import Move
from latticereorder.runtime.compiled import compiled
from latticereorder.runtime.vectors import load, store

BEAM = 32
RISK_DRAWS = 64
DRAWS_PER_ARC = 64
MAX_DRAWS = 4096
#: Masses beside the 1 that the draws share: of the best order, the base order, and all offered moves together.
BEST_MASS, BASE_MASS, OFFERED_MASS = 0.25, 0.001, 0.25
#: Drawing and searching take time square in the length, so very long sentences get fewer draws.
_MAX_DRAWING_STEPS = 100_000_000


class Ranker:
    def __init__(self, parameters: Parameters) -> None:
        embeddings = np.zeros((len(parameters.embeddings), len(parameters.slots) + 1, WIDTH), np.float32)
        embeddings[:, 1:] = parameters.embeddings
        # Copies, since read-only arrays would be compiled for a second time.
        self._networks = Weights(embeddings, parameters.hidden.copy(), parameters.output.copy())
        self._link_rates = parameters.link_rates.copy()
        # Fitted on the dev sets. Below 0, an order may add a few inversions to mend breaks.
        self._caution = 3 * (float(parameters.monotone_share) - 0.1)
        self._row_of_slot = np.zeros(2**SLOT_BITS, np.int32)
        self._row_of_slot[parameters.slots] = np.arange(1, len(parameters.slots) + 1)

    def rank(
        self, sentence: Sentence, break_weight: float, offered: Sequence[Move] = (), within: Lattice | None = None
    ) -> "Ranking":
        """`offered` moves join the lattice. With `within`, which is deterministic, no order leaves that lattice."""
        scores = _scores(self._networks, self._row_of_slot, self._link_rates, *encode(sentence))
        allowed = np.zeros((1, len(sentence)), np.int32)
        if within is not None:
            allowed = np.full((within.end + 1, len(sentence)), -1, np.int32)
            sources, targets, positions = np.array([arc[:3] for arc in within.arcs]).T
            allowed[sources, positions] = targets
        return Ranking(sentence.words, scores, allowed, break_weight, self._caution, offered)


@compiled
def _scores(networks: Weights, row_of_slot: Array, link_rates: Array, words: Array, children: Array) -> Array:
    bags, pair_bags, own = pair_features(words, children, link_rates)
    look_up(bags, row_of_slot)
    look_up(own, row_of_slot)
    count, outputs = len(networks.output), np.zeros((len(own), OUTPUTS), np.float32)
    for index in range(count):
        weights = Weights(networks.embeddings[index], networks.hidden[index], networks.output[index])
        own_outputs = forward(weights, bags, pair_bags, own)[2]
        for pair in range(len(own)):
            store(outputs, pair, load(outputs, pair, OUTPUTS) + load(own_outputs, pair, OUTPUTS) / count)
    return as_matrices(outputs, len(words))


@dataclass
class Ranking:
    """The ranker's scores for one sentence."""

    _words: tuple[str, ...]
    _scores: Array
    _allowed: Array
    _break_weight: float
    _caution: float
    _offered: Sequence[Move]

    @cached_property
    def best_order(self) -> Order:
        """The order of least expected loss; the base order, unless that one is clearly better."""
        swaps = swap_probabilities(self._scores, sample_orders(self._scores, self._allowed, RISK_DRAWS))
        order = min_risk_order(self._scores, swaps, self._allowed, float(self._break_weight), BEAM)
        if len(self._allowed) == 1:  # A swap could leave a confining lattice.
            order = polished(order, self._scores, swaps, float(self._break_weight))
        return tuple(order.tolist() if is_worth_moving(order, swaps, self._caution) else range(len(order)))

    def lattice(self, arcs_per_word: float, max_width: int | None = None) -> Lattice:
        """Holds the base order and, if there is room, the best order. A budget or a width of 0 sets no bound."""
        length = len(self._words)
        draws = min(round(DRAWS_PER_ARC * arcs_per_word) or MAX_DRAWS, MAX_DRAWS, _MAX_DRAWING_STEPS // length**2)
        offered = [(*range(move.start), *move.positions, *range(move.end, length)) for move in self._offered]
        required = np.array([range(length), self.best_order, *offered], np.int32)
        orders = np.concatenate([required, sample_orders(self._scores, self._allowed, draws)])
        masses = np.full(len(orders), 1 / draws)
        masses[: len(required)] = BASE_MASS, BEST_MASS, *(OFFERED_MASS * move.probability for move in self._offered)
        graph = merge_orders(orders, masses, self._allowed)
        max_arcs = min(int(arcs_per_word * length) or MAX_LATTICE_ARCS, MAX_LATTICE_ARCS)
        # Wide places make long jumps, which Moses pays for everywhere.
        width = math.ceil(WIDTH_PER_ARC * arcs_per_word) if max_width is None else max_width
        kept = choose_arcs(graph, np.argsort(-graph.flows, kind="stable"), len(required), max_arcs, width or max_arcs)
        columns, probabilities = numbered_arcs(graph, kept)
        return Lattice(self._words, tuple(zip(*columns.tolist(), probabilities.tolist(), strict=True)))
