"""Finds stretches of lines whose sides are out of step, as after a line that was lost or moved on one side.

A translation's length follows its source's (Gale and Church 1993), so lengths show which target line a source line
belongs to, with no aligner, and even where the whole corpus is shifted. The aligner's scores of the pairs, where there
are any, confirm a stretch and sharpen its ends.
"""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from latticereorder.errors import log

#: So many pairs are examined together, which bounds memory.
_WINDOW = 50_000
#: All shifts up to this are tried, and as many more as here of those at which the lengths correlate best.
_NEAR_SHIFTS, _FAR_SHIFTS = 5, 3
#: Of the logarithms of a sentence's length and its translation's; and the share of pairs that this does not hold for.
_CORRELATION, _OUTLIERS = 0.8, 0.1
#: The log odds, in nats, that a stretch needs. Chance alone reaches about the logarithm of the number of pairs.
_LEAST_EVIDENCE = 30
#: A pair's score speaks for a slip below this, by at most so much; and against it above, by at most so much.
_DOUBTFUL_SCORE, _MOST_FOR, _MOST_AGAINST = 0.2, 1, 4
#: Scores tell good pairs from wrong ones only where the best tenth reach this. Too little text gives less.
_TELLING_SCORE = 0.8
#: Stretches that so few lines part are one.
_SHORTEST_GAP = 10


class Stretch(NamedTuple):
    """Pairs from `start` up to `end`, counted from 0."""

    start: int
    end: int
    #: How many lines further down the target has a source line's translation; None if it was not found.
    shift: int | None


def are_telling(scores: NDArray) -> bool:
    """Whether the aligner has learned enough for a low score to mean a wrong pair. NaN stands for no score."""
    known = scores[~np.isnan(scores)]
    return len(known) > 0 and bool(np.quantile(known, 0.9) >= _TELLING_SCORE)


def letters_in(words: Sequence[str]) -> int:
    return sum(map(len, words))


class StepCheck:
    """Takes the pairs of the corpus called `name` in turn."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._window: list[tuple[int, int, float]] = []
        self._examined = 0
        self._stretches: list[Stretch] = []

    def add(self, source_letters: int, target_letters: int, score: float | None = None) -> None:
        self._window.append((source_letters, target_letters, nan if score is None else score))
        if len(self._window) == _WINDOW:
            self._examine()

    def finish(self, outcome: str = "") -> list[Stretch]:
        """Warns of each stretch, with the `outcome` for its pairs."""
        self._examine()
        for start, end, shift in self._stretches:
            cause = "no nearby line translates them"
            if shift is not None:
                lines = "1 line" if abs(shift) == 1 else f"{abs(shift)} lines"
                cause = f"the translations stand {lines} {'later' if shift > 0 else 'earlier'} in the target"
            template = "%s: lines %s to %s look out of step: %s%s; look for a lost, split or moved line near line %s"
            log.warning(template, self._name, start + 1, end, cause, outcome, start + 1)
        return self._stretches

    def _examine(self) -> None:
        if not self._window:
            return
        for start, end, shift in sorted(_stretches_in(*np.array(self._window, float).T), key=lambda each: each.start):
            start, end = start + self._examined, end + self._examined
            if self._stretches and start - self._stretches[-1].end < _SHORTEST_GAP:
                earlier = self._stretches.pop()
                start, end = earlier.start, max(end, earlier.end)
                shift = shift if earlier.shift is None else earlier.shift
            self._stretches.append(Stretch(start, end, shift))
        self._examined += len(self._window)
        self._window = []


def _stretches_in(source_letters: NDArray, target_letters: NDArray, scores: NDArray) -> list[Stretch]:
    """Takes the stretch and the shift with most evidence, again and again."""
    source, target = _standardised(source_letters), _standardised(target_letters)
    fits = {shift: _length_evidence(source, target, shift) for shift in (0, *_likely_shifts(source, target))}
    in_step = fits.pop(0)
    by_scores = np.zeros(len(scores))
    if uses_scores := are_telling(scores):
        by_scores = np.nan_to_num(5 * (_DOUBTFUL_SCORE - scores)).clip(-_MOST_AGAINST, _MOST_FOR)
    # For each line, the log odds that it has this shift and not none.
    evidence: dict[int | None, NDArray] = {shift: fit - in_step + by_scores for shift, fit in fits.items()}
    evidence[None] = by_scores
    stretches: list[Stretch] = []
    while True:
        runs = {shift: _best_run(values) for shift, values in evidence.items()}
        shift = max(runs, key=runs.__getitem__)
        total, start, end = runs[shift]
        if total < _LEAST_EVIDENCE:
            return stretches
        for values in evidence.values():
            values[start:end] = -_LEAST_EVIDENCE
        if shift is not None and fits[shift][start:end].sum() <= 0:
            if not uses_scores:
                continue  # The lengths fit in no way, as in a list of titles.
            shift = None
        if (
            shift is not None and abs(shift) <= _NEAR_SHIFTS and not uses_scores
        ):  # The lines that have lost their partner.
            start, end = max(start + min(shift, 0), 0), min(end + max(shift, 0), len(scores))
        stretches.append(Stretch(start, end, shift))


def _standardised(letters: NDArray) -> NDArray:
    """Logarithms with mean 0 and variance 1. A blank line gets NaN."""
    logs = np.log(np.where(letters > 0, letters, nan))
    known = logs[letters > 0]
    return (logs - known.mean()) / known.std() if len(known) and known.std() > 1e-6 else np.full(len(logs), nan)


def _likely_shifts(source: NDArray, target: NDArray) -> list[int]:
    size = 1 << (2 * len(source)).bit_length()
    spectra = [np.fft.rfft(np.nan_to_num(side), size) for side in (source, target)]
    correlations = np.fft.irfft(spectra[0].conj() * spectra[1], size)
    far = [(int(lag) + size // 2) % size - size // 2 for lag in np.argsort(-correlations)[: _FAR_SHIFTS + 1]]
    shifts = dict.fromkeys([*range(-_NEAR_SHIFTS, _NEAR_SHIFTS + 1), *far])
    return [shift for shift in shifts if 0 < abs(shift) < len(source)]


def _length_evidence(source: NDArray, target: NDArray, shift: int) -> NDArray:
    """For each source line, the log odds that the target line `shift` further down translates it, against chance."""
    partner = np.full(len(target), nan)
    partner[max(-shift, 0) : len(target) - max(shift, 0)] = target[max(shift, 0) : len(target) + min(shift, 0)]
    variance = 1 - _CORRELATION**2
    log_ratio = (partner**2 - (partner - _CORRELATION * source) ** 2 / variance - np.log(variance)) / 2
    return np.nan_to_num(np.log(_OUTLIERS + (1 - _OUTLIERS) * np.exp(log_ratio.clip(max=3))))


def _best_run(values: NDArray) -> tuple[float, int, int]:
    """The highest sum of consecutive values, with their start and end."""
    sums = np.concatenate([[0], values.cumsum()])
    end = int(np.argmax(sums - np.minimum.accumulate(sums)))
    start = int(np.argmin(sums[: end + 1]))
    return float(sums[end] - sums[start]), start, end
