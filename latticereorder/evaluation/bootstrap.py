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
Interval = tuple[float, float]
SIGNIFICANT = 0.05
_CELLS_AT_ONCE = 2**22
#: Differences smaller than this come from the order of summing.
_ROUNDING = 1e-12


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


def interval(sampled: Array) -> Interval | None:
    """The central 95%."""
    known = sampled[~np.isnan(sampled)]
    return (float(np.quantile(known, 0.025)), float(np.quantile(known, 0.975))) if len(known) else None


def paired_test(sampled_differences: Array) -> tuple[Interval | None, float | None]:
    """The central 95% of a difference's resamples, and its two-sided p-value.

    Both come from one count, of the resamples on the far side of 0. So p is below 0.05 just if the interval lacks 0.
    """
    known = np.sort(sampled_differences[~np.isnan(sampled_differences)])
    if not len(known):
        return None, None
    known[np.abs(known) < _ROUNDING] = 0
    beyond = min(np.count_nonzero(known <= 0), np.count_nonzero(known >= 0))
    p_value = min(2 * (int(beyond) + 1) / (len(known) + 1), 1.0)
    # The most resamples that may lie beyond 0 while p stays below 0.05, which is 2 in 40.
    allowed = len(known) // 40 - 1
    if allowed < 0:  # So few can show nothing.
        return (min(float(known[0]), 0.0), max(float(known[-1]), 0.0)), p_value
    return (float(known[allowed]), float(known[-1 - allowed])), p_value


class Difference(NamedTuple):
    """How much higher one system scores than another. Without resamples there is no interval and no test."""

    #: None where no sentence could be scored.
    gain: float | None
    interval: Interval | None
    p_value: float | None

    def to_text(self, digits: int) -> str:
        """Such as `+0.4 [+0.03, +0.8] p=0.036`. Rounding never takes a bound to 0, nor p up to 0.05."""
        if self.gain is None:
            return "-"
        text = f"{self.gain:+.{digits}f}"
        if self.interval is None or self.p_value is None:
            return text
        low, high = (_signed(bound, digits) for bound in self.interval)
        return f"{text} [{low}, {high}] p={p_text(self.p_value)}"


def _signed(value: float, digits: int) -> str:
    while value and not round(value, digits):
        digits += 1
    return f"{value:+.{digits}f}"


def p_text(p_value: float) -> str:
    """To three decimals, on the same side of 0.05, and never 0."""
    return f"{max(min(p_value, 0.049), 0.001) if p_value < SIGNIFICANT else p_value:.3f}"


class Estimates:
    """Some systems' values of some metrics, with their intervals and paired tests. Both go by index.

    Where each system was run several times, its value is the mean of its runs. The resamples then vary the runs as
    well as the sentences, so intervals and tests allow for the luck of tuning.
    """

    def __init__(self, statistics: Array, combine: Combine, options: BootstrapOptions) -> None:
        """`statistics` is by sentence, system and statistic; or by sentence, system, run and statistic."""
        self._statistics = statistics if statistics.ndim == 4 else statistics[:, :, None]
        self._combine, self._options = combine, options
        #: By system, run and metric.
        self.runs = combine(self._statistics.sum(axis=0))
        #: By system and metric.
        self.values = self.runs.mean(axis=1)

    @property
    def is_resampled(self) -> bool:
        return bool(self._options.samples and len(self._statistics))

    @cached_property
    def _sampled(self) -> Array:
        """By sample, system and metric."""
        samples, seed = self._options.samples, self._options.seed
        sampled = resample(self._statistics, self._combine, samples, seed).mean(axis=2)
        run_count = self.runs.shape[1]
        if run_count == 1:
            return sampled
        # The mean of n - 1 draws from n runs has the variance that the mean of n new runs would have; n draws have
        # too little. All systems get the same draws, as rows of one run may share their weights.
        draws = np.random.default_rng([seed, run_count]).integers(run_count, size=(samples, run_count - 1))
        return sampled + self.runs[:, draws].mean(axis=2).swapaxes(0, 1) - self.values

    def interval(self, system: int, metric: int) -> Interval | None:
        return interval(self._sampled[:, system, metric]) if self.is_resampled else None

    def difference(self, first: int, second: int, metric: int) -> Difference:
        """The second system's value less the first's."""
        gain = float(self.values[second, metric] - self.values[first, metric])
        if np.isnan(gain):
            return Difference(None, None, None)
        if not self.is_resampled:
            return Difference(gain, None, None)
        return Difference(gain, *paired_test(self._sampled[:, second, metric] - self._sampled[:, first, metric]))
