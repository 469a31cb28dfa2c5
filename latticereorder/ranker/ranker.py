"""Applies a trained ranker to a sentence: its chances that pairs swap, its best order, and orders sampled from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.constraints import Constraints
from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError
from latticereorder.ranker.aligner_bias import correct_for_bias
from latticereorder.ranker.beam_search import min_risk_order
from latticereorder.ranker.constrained import NO_BLOCKING, NO_SEGMENTS, swaps_of_zones
from latticereorder.ranker.layers import aligned_copy
from latticereorder.ranker.local_search import locally_best
from latticereorder.ranker.network import Weights, forward
from latticereorder.ranker.network_inputs import inputs_of, rows_of_slots
from latticereorder.ranker.order_sampling import sample_orders, swap_probabilities
from latticereorder.ranker.parameters import Parameters
from latticereorder.ranker.scores import SWAP, as_matrices, direct_swaps, variance_a_word
from latticereorder.ranker.word_vectors import as_inputs, rounded
from latticereorder.rules.kernels.sentence_arrays import Encoded
from latticereorder.runtime.compiled import Array

_SMOOTHING_SAMPLES = 64


class Sampling(NamedTuple):
    #: The orders to sample for each arc a word of a lattice's budget.
    samples: float
    #: An inverse temperature, for `Ranking.orders`.
    sharpness: float


# The less certain a sentence's swaps are, the sooner its samples differ: fewer then fill the budget, and a lower
# temperature fills it better. Networks without context are overconfident.
SURE, DOUBTFUL, WITHOUT_CONTEXT = Sampling(48, 1.15), Sampling(6, 2.1), Sampling(64, 1)
#: The variance of the swaps, summed and for each word, at which a sentence is sure, and doubtful.
_SURE_VARIANCE, _DOUBTFUL_VARIANCE = 0.5, 1.5


@dataclass
class Ranking:
    """The ranker's scores for one sentence."""

    scores: Array
    parameters: Parameters
    break_weight: float
    #: At [i, j], the chance that something beside the ranker makes word j come before word i.
    evidence: Array | None = None
    #: What every order obeys.
    constraints: Constraints | None = None

    beam = 8
    #: Whether the model's rules add orders to a lattice of the ranker's.
    joins_rules = True

    @cached_property
    def swaps(self) -> Array:
        """For i < j, the chance that j comes first."""
        swaps = direct_swaps(self.scores)
        correct_for_bias(swaps, self.scores)
        return self._with_evidence(swaps)

    @cached_property
    def best_order(self) -> Order:
        """The order of least expected loss."""
        return self._searched(
            self.swaps if self.parameters.has_context else self._with_evidence(self._smoothed_swaps())
        )

    def _searched(self, swaps: Array) -> Order:
        segments = NO_SEGMENTS
        if self.constraints is not None:
            swaps, segments = swaps_of_zones(swaps, self.constraints), self.constraints.segments
        order = min_risk_order(self.scores, swaps, self.break_weight, self.beam, self._blocking)
        return tuple(locally_best(order, self.scores, swaps, self.break_weight, *segments).tolist())

    @property
    def _blocking(self) -> Array:
        return NO_BLOCKING if self.constraints is None else self.constraints.blocking

    def _smoothed_swaps(self) -> Array:
        swaps = self._averaged_with_samples()
        correct_for_bias(swaps, self.scores)  # The samples have the aligner's bias too, so this comes last.
        return swaps

    def _averaged_with_samples(self) -> Array:
        """Without context, the estimates for different pairs disagree. Sampled orders are consistent."""
        direct = 0.5 + 0.5 * np.tanh(0.5 * self.scores[SWAP])  # Old models' results rest on this sigmoid's rounding.
        return swap_probabilities(direct, self.orders(_SMOOTHING_SAMPLES))

    def _with_evidence(self, swaps: Array) -> Array:
        return swaps if self.evidence is None else swaps + self.evidence * (1 - swaps)

    @cached_property
    def sampling(self) -> Sampling:
        if not self.parameters.has_context:
            return WITHOUT_CONTEXT
        excess = variance_a_word(self.swaps) - _SURE_VARIANCE
        doubt = min(max(excess / (_DOUBTFUL_VARIANCE - _SURE_VARIANCE), 0), 1)
        return Sampling(*(sure * (doubtful / sure) ** doubt for sure, doubtful in zip(SURE, DOUBTFUL, strict=True)))

    def orders(self, count: int, sharpness: float = 1) -> Array:
        """Samples orders, of shape (count, words). `sharpness` scales each word's scores against the unread ones."""
        return sample_orders(self.scores, count, np.float32(sharpness), self._blocking)


class Ranker:
    ranking = Ranking

    def __init__(self, parameters: Parameters) -> None:
        self._parameters, embeddings = parameters, np.pad(parameters.embeddings, ((0, 0), (1, 0), (0, 0)))
        # Copies, since read-only arrays would be compiled for a second time.
        self._stacked = Weights(
            aligned_copy(embeddings), *(aligned_copy(getattr(parameters, name)) for name in Weights._fields[1:])
        )
        self._networks = list(map(Weights, *self._stacked))
        self._link_rates, self._row_of_slot = parameters.link_rates.copy(), rows_of_slots(parameters.slots)

    def rank(
        self,
        sentence: Encoded,
        break_weight: float,
        evidence: Array | None = None,
        vectors: Array | None = None,
        constraints: Constraints | None = None,
    ) -> Ranking:
        """A ranker that was trained with an encoder needs its `vectors`, a row a word."""
        scores = as_matrices(self._outputs(sentence, vectors), len(sentence.words))
        return self.ranking(scores, self._parameters, float(break_weight), evidence, constraints)

    def _outputs(self, sentence: Encoded, vectors: Array | None) -> Array:
        if vectors is not None:
            if vectors.shape[1] != len(self._parameters.vector_means):
                raise ReorderError("the model does not fit its encoder, so its file is corrupt; copy or learn it again")
            vectors = as_inputs(rounded(vectors, self._parameters.vector_means, self._parameters.vector_spreads))
        inputs = inputs_of(*sentence, self._link_rates, self._row_of_slot, self._parameters.has_context)
        first, *others = (forward(weights, inputs, vectors).outputs for weights in self._networks)
        return sum(others, first) / np.float32(len(self._networks)) if others else first
