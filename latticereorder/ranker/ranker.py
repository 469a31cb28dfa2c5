"""Applies a trained ranker to a sentence: its chances that pairs swap, its best order, and orders drawn from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.ranker.beam_search import is_worth_moving, min_risk_order
from latticereorder.ranker.layers import aligned_copy
from latticereorder.ranker.legacy import version_1_outputs
from latticereorder.ranker.network import Weights, forward
from latticereorder.ranker.network_inputs import inputs_of, rows_of_slots
from latticereorder.ranker.order_sampling import sample_orders, swap_probabilities
from latticereorder.ranker.parameters import Parameters
from latticereorder.ranker.polishing import polished
from latticereorder.ranker.scores import SWAP, as_matrices, correct_for_bias, direct_swaps, variance_a_word
from latticereorder.rules.encoding import Encoded
from latticereorder.runtime.compiled import Array

BEAM = 8
_VERSION_1_BEAM, _STEADYING_DRAWS = 32, 64


class Drawing(NamedTuple):
    #: The orders to draw for each arc a word of a lattice's budget.
    draws: float
    #: For `Ranking.orders`.
    sharpness: float


# All fitted for the oracle path on the dev sets. The more doubt there is about a sentence's pairs, the sooner draws
# part ways: fewer then fill the budget, and sharper ones fill it better. Networks without context are too sure.
SURE, DOUBTFUL, WITHOUT_CONTEXT = Drawing(48, 1.15), Drawing(6, 2.1), Drawing(64, 1)
#: The variance of the swaps, summed and for each word, at which a sentence is sure, and doubtful.
_SURE_VARIANCE, _DOUBTFUL_VARIANCE = 0.5, 1.5


class Ranker:
    def __init__(self, parameters: Parameters) -> None:
        self._is_version_1, self._has_context = parameters.is_version_1, parameters.has_context
        embeddings = np.pad(parameters.embeddings, ((0, 0), (1, 0), (0, 0)))
        # Copies, since read-only arrays would be compiled for a second time.
        self._stacked = Weights(
            aligned_copy(embeddings), *(aligned_copy(getattr(parameters, name)) for name in Weights._fields[1:])
        )
        self._networks = list(map(Weights, *self._stacked))
        self._link_rates = parameters.link_rates.copy()
        # Fitted on the dev sets. Below 0, an order may add a few inversions to mend breaks.
        self._caution = 3 * (float(parameters.monotone_share) - 0.1)
        self._row_of_slot = rows_of_slots(parameters.slots)

    def rank(self, sentence: Encoded, break_weight: float, evidence: Array | None = None) -> "Ranking":
        """`evidence[i, j]` is the chance that something beside the ranker makes word j come before word i."""
        scores = as_matrices(self._outputs(sentence), len(sentence.words))
        return Ranking(scores, float(break_weight), self._caution, evidence, self._is_version_1, self._has_context)

    def _outputs(self, sentence: Encoded) -> Array:
        if self._is_version_1:
            weights = self._stacked.embeddings, self._stacked.hidden, self._stacked.output
            return version_1_outputs(*weights, self._row_of_slot, self._link_rates, *sentence)
        inputs = inputs_of(*sentence, self._link_rates, self._row_of_slot, self._has_context)
        first, *others = (forward(weights, inputs).outputs for weights in self._networks)
        return sum(others, first) / np.float32(len(self._networks)) if others else first


@dataclass
class Ranking:
    """The ranker's scores for one sentence."""

    _scores: Array
    _break_weight: float
    _caution: float
    _evidence: Array | None
    _is_version_1: bool
    _has_context: bool

    @cached_property
    def swaps(self) -> Array:
        """For i < j, the chance that j comes first."""
        swaps = direct_swaps(self._scores)
        correct_for_bias(swaps, self._scores)
        return self._with_evidence(swaps)

    @cached_property
    def best_order(self) -> Order:
        """The order of least expected loss; the base order, unless that one is clearly better."""
        swaps = self.swaps if self._has_context else self._with_evidence(self._steadied_swaps())
        order = min_risk_order(self._scores, swaps, self._break_weight, _VERSION_1_BEAM if self._is_version_1 else BEAM)
        order = polished(order, self._scores, swaps, self._break_weight)
        return tuple(order.tolist() if is_worth_moving(order, swaps, self._caution) else range(len(order)))

    def _steadied_swaps(self) -> Array:
        """Without context, the estimates for different pairs disagree. Whole orders are consistent, and steady them."""
        direct = 0.5 + 0.5 * np.tanh(0.5 * self._scores[SWAP])  # Version 1's results rest on this sigmoid's rounding.
        swaps = swap_probabilities(direct, self.orders(_STEADYING_DRAWS))
        if not self._is_version_1:  # The draws have the aligner's bias too, so the correction comes last.
            correct_for_bias(swaps, self._scores)
        return swaps

    def _with_evidence(self, swaps: Array) -> Array:
        return swaps if self._evidence is None else swaps + self._evidence * (1 - swaps)

    @property
    def drawing(self) -> Drawing:
        if not self._has_context:
            return WITHOUT_CONTEXT
        excess = variance_a_word(self.swaps) - _SURE_VARIANCE
        doubt = min(max(excess / (_DOUBTFUL_VARIANCE - _SURE_VARIANCE), 0), 1)
        return Drawing(*(sure * (doubtful / sure) ** doubt for sure, doubtful in zip(SURE, DOUBTFUL, strict=True)))

    def orders(self, count: int, sharpness: float = 1) -> Array:
        """Draws orders, of shape (count, words). `sharpness` scales each word's scores against the unread ones."""
        return sample_orders(self._scores, count, np.float32(sharpness))
