"""What only the rankers of earlier releases need. Its arithmetic is fixed, so that they keep their results."""

from typing import Any

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.ranker.pair_features import pair_features
from latticereorder.ranker.parameters import (
    CONTEXT,
    CONTEXT_ARRAYS,
    HIDDEN_WIDTH,
    NO_CONTEXT,
    OUTPUTS,
    WIDTH,
    EncoderIdentity,
    Parameters,
)
from latticereorder.ranker.ranker import Ranker, Ranking
from latticereorder.rules.kernels.sentence_arrays import Encoded
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.vectors import load, lowest_bit, positive_lanes, store


def stored_parameters(
    arrays: dict[str, bytes], architecture: str | None = None, version: int = 2, encoder: dict[str, Any] | None = None
) -> Parameters:
    """Model files before version 3 do not name their ranker's architecture and version, which show in its arrays."""
    if "roles" not in arrays:
        return _Version1Parameters.from_bytes(NO_CONTEXT, 1, dict.fromkeys(CONTEXT_ARRAYS, b"") | arrays)
    architecture = architecture or (CONTEXT if arrays["roles"] else NO_CONTEXT)
    return Parameters.from_bytes(architecture, version, arrays, None if encoder is None else EncoderIdentity(**encoder))


def ranker_of(parameters: Parameters) -> Ranker:
    """Applies the parameters as the release that learned them did."""
    return {1: _Version1Ranker, 2: _Version2Ranker}.get(parameters.version, Ranker)(parameters)


class _Version1Parameters(Parameters):
    def to_bytes(self) -> dict[str, bytes]:
        return {name: data for name, data in super().to_bytes().items() if name not in CONTEXT_ARRAYS}


class _Version2Ranking(Ranking):
    def _searched(self, swaps: Array) -> Order:
        """The base order, unless the best one is clearly better."""
        order = super()._searched(swaps)
        # Below 0, an order may add a few inversions to mend breaks.
        threshold = 3 * (float(self.parameters.monotone_share) - 0.1)
        return order if is_worth_moving(np.array(order), swaps, threshold) else tuple(range(len(order)))


class _Version2Ranker(Ranker):
    ranking = _Version2Ranking


class _Version1Ranking(_Version2Ranking):
    beam, joins_rules = 32, False

    def _smoothed_swaps(self) -> Array:
        return self._averaged_with_samples()


class _Version1Ranker(Ranker):
    ranking = _Version1Ranking

    def _outputs(self, sentence: Encoded, vectors: Array | None) -> Array:
        weights = self._stacked.embeddings, self._stacked.hidden, self._stacked.output
        return version_1_outputs(*weights, self._row_of_slot, self._link_rates, *sentence)


@compiled
def version_1_outputs(
    embeddings: Array,
    hidden: Array,
    output: Array,
    row_of_slot: Array,
    link_rates: Array,
    words: Array,
    children: Array,
) -> Array:
    """The mean outputs of the networks, of shape (pairs, 8). The first three arrays are stacked as in `Parameters`."""
    bags, pair_bags, own = pair_features(words, children, link_rates, int64(2))
    outputs = np.zeros((len(own), OUTPUTS), np.float32)
    shared, first = np.empty((len(bags), WIDTH), np.float32), np.empty((1, WIDTH), np.float32)
    second = np.empty((1, HIDDEN_WIDTH), np.float32)
    for network in range(len(output)):
        vectors, middle, last = embeddings[network], hidden[network], output[network]
        for bag in range(len(bags)):
            sums = load(vectors, 0, WIDTH)
            for index in range(bags.shape[1]):
                sums = sums + load(vectors, row_of_slot[bags[bag, index]], WIDTH)
            store(shared, bag, sums)
        for pair in range(len(own)):
            sums = load(vectors, 0, WIDTH)
            for bag in (pair_bags[pair]["left"], pair_bags[pair]["right"], pair_bags[pair]["siblings"]):
                sums = sums + load(shared, bag, WIDTH)
            for index in range(own.shape[1]):
                sums = sums + load(vectors, row_of_slot[own[pair, index]], WIDTH)
            store(first, 0, sums)
            inner, active = load(middle, WIDTH, HIDDEN_WIDTH), positive_lanes(sums)
            while active:
                unit, active = lowest_bit(active), active & (active - 1)
                inner = inner + first[0, unit] * load(middle, unit, HIDDEN_WIDTH)
            store(second, 0, inner)
            scores, active = load(last, HIDDEN_WIDTH, OUTPUTS), positive_lanes(inner)
            while active:
                unit, active = lowest_bit(active), active & (active - 1)
                scores = scores + second[0, unit] * load(last, unit, OUTPUTS)
            store(outputs, pair, load(outputs, pair, OUTPUTS) + scores / len(output))
    return outputs


@compiled
def is_worth_moving(order: Array, swaps: Array, threshold: float) -> bool:
    """Whether an order that swaps k pairs saves `threshold` times sqrt(k) expected inversions.

    The distance is a square root, so the first needless swaps in a monotone sentence cost the most.
    """
    count, saving = 0, 0.0
    for place in range(len(order)):
        for later in range(place + 1, len(order)):
            if order[later] < order[place]:
                count, saving = count + 1, saving + 2 * swaps[order[later], order[place]] - 1
    return saving >= threshold * np.sqrt(count)
