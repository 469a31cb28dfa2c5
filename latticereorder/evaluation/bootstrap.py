"""Confidence intervals and paired significance, from seeded resamples as large as the corpus."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
#: Turns statistics summed over sentences, on the last axis, into the values of some metrics.
Combine = Callable[[Array], Array]
_CELLS_AT_ONCE = 2**22


def ratios(totals: Array) -> Array:
    """For statistics that alternate numerator and denominator. NaN where nothing was scored."""
    numerators, denominators = totals[..., 0::2], totals[..., 1::2]
    return np.divide(numerators, denominators, out=np.full(numerators.shape, np.nan), where=denominators > 0)


def resample(statistics: Array, combine: Combine, samples: int, seed: int) -> Array:
    """From (sentence, system, statistic) to (sample, system, metric). All systems see the same samples."""
    random = np.random.default_rng(seed)
    sentences = len(statistics)
    flat, step = statistics.reshape(sentences, -1), max(_CELLS_AT_ONCE // sentences, 1)
    totals = []
    for done in range(0, samples, step):
        resamples = (random.integers(sentences, size=sentences) for _ in range(min(step, samples - done)))
        totals.append(np.array([np.bincount(each, minlength=sentences) for each in resamples], float) @ flat)
    return combine(np.concatenate(totals).reshape(samples, *statistics.shape[1:]))


def interval(sampled: Array) -> tuple[float, float] | None:
    """The central 95%."""
    known = sampled[~np.isnan(sampled)]
    return (float(np.quantile(known, 0.025)), float(np.quantile(known, 0.975))) if len(known) else None


def p_value(difference: float, sampled_differences: Array) -> float | None:
    """Two-sided: how often a sample's difference strays from the observed one by as much as that is from zero."""
    known = sampled_differences[~np.isnan(sampled_differences)]
    strays = np.abs(known - difference) >= abs(difference) - 1e-12
    return float((strays.sum() + 1) / (len(known) + 1)) if len(known) else None
