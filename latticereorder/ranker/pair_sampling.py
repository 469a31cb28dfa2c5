"""Importance sampling of the pairs whose errors are backpropagated. Most have almost none, and all cost the same."""

import numpy as np

from latticereorder.ranker.network import Activations
from latticereorder.ranker.network_inputs import Inputs
from latticereorder.ranker.parameters import OUTPUTS
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.vectors import load, store, total

#: At most so many pairs are kept for each word. Fewer cost quality on the dev sets, first on short sentences.
PAIRS_A_WORD = 5


def subsampled(
    inputs: Inputs, activations: Activations, errors: Array, offset: float
) -> tuple[Inputs, Activations, Array]:
    """The arguments for a sample of the pairs. Its gradient is unbiased if `offset` is uniform from 0 to 1."""
    most = PAIRS_A_WORD * len(inputs.heads)
    if len(errors) <= most:
        return inputs, activations, errors
    rows, errors = _sampled(errors, most, offset)
    inputs = inputs._replace(pairs=inputs.pairs.take(rows, 0), pair_features=inputs.pair_features.take(rows, 0))
    first, second = activations.first.take(rows, 0), activations.second.take(rows, 0)
    return inputs, activations._replace(first=first, second=second), errors


@compiled
def _sampled(errors: Array, most: int, offset: float) -> tuple[Array, Array]:
    """Picks rows of `errors` by their size, and divides each by its chance. Returns their numbers, and those rows."""
    sizes, summed = np.empty(len(errors), np.float32), 1e-30
    for pair in range(len(errors)):
        sizes[pair] = np.sqrt(total(load(errors, pair, OUTPUTS) * load(errors, pair, OUTPUTS)))
        summed += sizes[pair]
    rows, count, scale = np.empty(len(errors), np.int64), 0, most / summed
    for pair in range(len(errors)):
        # Systematic sampling, which has less variance than independent picks.
        offset += min(scale * sizes[pair], 1)
        rows[np.uint64(count)], count = pair, int(offset)
    kept = np.empty((count, OUTPUTS), np.float32)
    for index in range(count):
        store(kept, index, load(errors, rows[index], OUTPUTS) / min(scale * sizes[rows[index]], 1))
    return rows[:count], kept
