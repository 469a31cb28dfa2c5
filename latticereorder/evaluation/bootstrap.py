"""Confidence intervals and paired significance, from seeded resamples as large as the corpus."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from latticereorder.options import BootstrapOptions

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


class Difference(NamedTuple):
    """How much higher one system scores than another. Without resamples there is no interval and no test."""

    gain: float
    interval: tuple[float, float] | None
    p_value: float | None


class Estimates:
    """Some systems' values of some metrics, with their intervals and paired tests. Both go by index."""

    def __init__(self, statistics: Array, combine: Combine, options: BootstrapOptions) -> None:
        """`statistics` is by sentence, system and statistic."""
        #: By system and metric.
        self.values = combine(statistics.sum(axis=0))
        self._statistics, self._combine, self._options = statistics, combine, options

    @property
    def is_resampled(self) -> bool:
        return bool(self._options.samples and len(self._statistics))

    @cached_property
    def _sampled(self) -> Array:
        return resample(self._statistics, self._combine, self._options.samples, self._options.seed)

    def interval(self, system: int, metric: int) -> tuple[float, float] | None:
        return interval(self._sampled[:, system, metric]) if self.is_resampled else None

    def difference(self, first: int, second: int, metric: int) -> Difference:
        """The second system's value less the first's."""
        gain = float(self.values[second, metric] - self.values[first, metric])
        if not self.is_resampled:
            return Difference(gain, None, None)
        sampled = self._sampled[:, second, metric] - self._sampled[:, first, metric]
        return Difference(gain, interval(sampled), p_value(gain, sampled))
