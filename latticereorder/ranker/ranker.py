"""Applies a trained ranker to a sentence: its chances that pairs swap, its best order, and orders drawn from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.ranker.inputs import inputs_of, rows_of_slots
from latticereorder.ranker.memory import aligned_copy
from latticereorder.ranker.network import Weights, forward
from latticereorder.ranker.parameters import WIDTH, Parameters
from latticereorder.ranker.polishing import polished
from latticereorder.ranker.sampling import sample_orders, swap_probabilities
from latticereorder.ranker.scores import as_matrices, direct_swaps
from latticereorder.ranker.search import is_worth_moving, min_risk_order
from latticereorder.ranker.version1 import version_1_outputs
from latticereorder.rules.encoding import Encoded
from latticereorder.runtime.compiled import Array

BEAM = 8
#: Version 1 rankers search more widely, and also estimate swaps from drawn orders.
_VERSION_1_BEAM, _VERSION_1_DRAWS = 32, 64
#: Factors on the four kinds of score in a draw. Fitted for the oracle path on the dev sets.
_SHARPNESS = np.array([1, 1, 1, 1.15], np.float32)[:, None, None]


class Ranker:
    def __init__(self, parameters: Parameters) -> None:
        self._is_version_1 = parameters.is_version_1
        padded = np.pad(parameters.embeddings, ((0, 0), (1, 0), (0, 0)))
        embeddings = aligned_copy(padded.reshape(-1, WIDTH)).reshape(padded.shape)
        # Copies, since read-only arrays would be compiled for a second time.
        self._stacked = Weights(
            embeddings, *(getattr(parameters, name).astype(np.float32) for name in Weights._fields[1:])
        )
        self._networks = list(map(Weights, *self._stacked))
        self._link_rates = parameters.link_rates.copy()
        # Fitted on the dev sets. Below 0, an order may add a few inversions to mend breaks.
        self._caution = 3 * (float(parameters.monotone_share) - 0.1)
        self._row_of_slot = rows_of_slots(parameters.slots)

    def rank(self, sentence: Encoded, break_weight: float, evidence: Array | None = None) -> "Ranking":
        """`evidence[i, j]` is the chance that something beside the ranker makes word j come before word i."""
        scores = as_matrices(self._outputs(sentence), len(sentence.words))
        return Ranking(scores, float(break_weight), self._caution, evidence, self._is_version_1)

    def _outputs(self, sentence: Encoded) -> Array:
        if self._is_version_1:
            weights = self._stacked.embeddings, self._stacked.hidden, self._stacked.output
            return version_1_outputs(*weights, self._row_of_slot, self._link_rates, *sentence)
        inputs = inputs_of(*sentence, self._link_rates, self._row_of_slot)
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

    @cached_property
    def swaps(self) -> Array:
        """For i < j, the chance that j comes first."""
        if self._is_version_1:
            swaps = swap_probabilities(self._scores, self.orders(_VERSION_1_DRAWS))
        else:
            swaps = direct_swaps(self._scores)
        return swaps if self._evidence is None else swaps + self._evidence * (1 - swaps)

    @cached_property
    def best_order(self) -> Order:
        """The order of least expected loss; the base order, unless that one is clearly better."""
        order = min_risk_order(
            self._scores, self.swaps, self._break_weight, _VERSION_1_BEAM if self._is_version_1 else BEAM
        )
        order = polished(order, self._scores, self.swaps, self._break_weight)
        return tuple(order.tolist() if is_worth_moving(order, self.swaps, self._caution) else range(len(order)))

    def orders(self, count: int) -> Array:
        """Draws orders, of shape (count, words)."""
        return sample_orders(self._scores if self._is_version_1 else self._scores * _SHARPNESS, count)
