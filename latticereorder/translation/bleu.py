"""BLEU's statistics of n-best lists, and the weights under which their expected BLEU is highest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import mix
from latticereorder.translation.slots import find_slot, slot_count
from latticereorder.translation.vocabulary import END

#: The statistics are the matches and the totals for each n-gram size, and then the reference's length.
_SIZES = 4
_MATCHES, _TOTALS, _LENGTH, _REFERENCE_LENGTH = slice(0, _SIZES), slice(_SIZES, 2 * _SIZES), _SIZES, 2 * _SIZES
#: Keeps the logarithm finite on a dev set so small that no long n-gram matches.
_SMOOTHING = 0.1
#: The brevity penalty's corner is rounded over this share of the length, so that gradients see it coming.
_CORNER = 0.002
#: The lengths of the weight vector, from a broad distribution over each list to nearly its best entry alone.
_SHARPNESS = (16.0, 64.0)
#: What a step away from the weights that made the lists costs, in log BLEU for a squared unit of length.
_CAUTION = 0.01
_ITERATIONS = 30


def statistics_of(translations: Array, references: Array) -> Array:
    """By translation and statistic. Both arguments hold sentences of words, each followed by `END`."""
    statistics = np.zeros((np.count_nonzero(translations == END), 2 * _SIZES + 1), np.float32)
    _count_matches(translations, references, np.zeros(slot_count(_SIZES * len(references)), np.int64), statistics)
    lengths = np.sort(np.diff(np.flatnonzero(references == END), prepend=-1) - 1)
    statistics[:, _REFERENCE_LENGTH] = lengths[np.abs(statistics[:, [_LENGTH]] - lengths).argmin(axis=1)]
    return statistics


@compiled
def _count_matches(translations: Array, references: Array, keys: Array, statistics: Array) -> None:
    """Adds clipped matches and totals to `statistics`, (translations, 9). `keys` is an empty hash table."""
    # For each n-gram: the most times that a reference has it, and how often the sentence `owner` has had it so far.
    allowed, counts, owner = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    sentence = 1
    for is_reference in (True, False):
        words, row = references if is_reference else translations, 0
        for start in range(len(words)):
            key = int64(0)
            for size in range(_SIZES):
                if words[start + size] == END:
                    break
                key = mix(key, int64(words[start + size]))
                slot = find_slot(keys, key)
                counts[slot], owner[slot] = counts[slot] + 1 if owner[slot] == sentence else 1, sentence
                if is_reference:
                    keys[slot], allowed[slot] = key, max(allowed[slot], counts[slot])
                else:
                    statistics[row, size] += int(counts[slot] <= allowed[slot])
                    statistics[row, _SIZES + size] += 1
            if words[start] == END:
                sentence, row = sentence + 1, row + 1


def bleu_of(totals: Array) -> float:
    """From 0 to 100, of statistics summed over sentences."""
    totals = totals.astype(float)
    precisions = np.maximum(totals[_MATCHES], _SMOOTHING) / np.maximum(totals[_TOTALS], 1)
    return 100 * float(
        np.exp(np.log(precisions).mean() + min(1 - totals[_REFERENCE_LENGTH] / max(totals[_LENGTH], 1), 0))
    )


def _smooth_log_bleu(totals: Array) -> tuple[float, Array]:
    """The logarithm of BLEU, and its gradient."""
    totals = totals.astype(float) + _SMOOTHING
    shortness = totals[_REFERENCE_LENGTH] / totals[_LENGTH] - 1
    slope = (1 + np.tanh(shortness / _CORNER / 2)) / 2
    gradient = np.concatenate(
        [1 / totals[_MATCHES] / _SIZES, -1 / totals[_TOTALS] / _SIZES, [-slope / totals[_LENGTH]]]
    )
    gradient[_LENGTH] += slope * (shortness + 1) / totals[_LENGTH]
    return np.log(totals[_MATCHES] / totals[_TOTALS]).mean() - _CORNER * np.logaddexp(0, shortness / _CORNER), gradient


class Pool(NamedTuple):
    """Every translation seen so far, in the order of their sentences. The last axis is the translation's."""

    #: Less those of some translation of the same sentence, which changes no ranking and keeps the numbers small.
    features: Array
    statistics: Array
    sentences: Array

    @classmethod
    def of(cls, parts: Sequence["Pool"]) -> "Pool":
        """The distinct translations of all the parts."""
        features, statistics, sentences = (np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True))
        mixing = np.sqrt(np.arange(2, 2 + len(features) + len(statistics)) + np.pi)
        marks = mixing[: len(features)] @ features.round(3) + mixing[len(features) :] @ statistics
        order = np.lexsort((marks, sentences))
        kept = order[(np.diff(marks[order], prepend=np.inf) != 0) | (np.diff(sentences[order], prepend=-1) != 0)]
        return cls(features.take(kept, axis=1), statistics.take(kept, axis=1), sentences[kept])

    def best_weights(self, weights: Array, start: Array) -> tuple[float, Array]:
        """Climbs from `start` to weights of length 1 that are not far from `weights`; and their merit.

        This is minimum risk training with annealing (Smith and Eisner 2006).
        """
        from scipy.optimize import minimize

        starts = np.flatnonzero(np.diff(self.sentences, prepend=-1))
        sizes = np.diff(starts, append=len(self.sentences))

        def loss(vector: Array, sharpness: float) -> tuple[float, Array]:
            length = np.linalg.norm(vector)
            unit = vector / length
            scores = (sharpness * unit).astype(np.float32) @ self.features
            # The floor keeps clear of denormal numbers, which are slow.
            shares = np.exp(np.maximum(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes), -30))
            shares /= np.repeat(np.add.reduceat(shares, starts), sizes)
            merit, by_statistic = _smooth_log_bleu(self.statistics @ shares)
            gains = by_statistic.astype(np.float32) @ self.statistics
            gains -= np.repeat(np.add.reduceat(shares * gains, starts), sizes)
            gradient = sharpness * (self.features @ (shares * gains)) - 2 * _CAUTION * (unit - weights)
            merit -= _CAUTION * np.square(unit - weights).sum()
            return -merit, -(gradient - unit * (gradient @ unit)) / length

        for sharpness in _SHARPNESS:
            found = minimize(
                loss, start, (sharpness,), "L-BFGS-B", jac=True, options={"maxfun": _ITERATIONS, "ftol": 1e-5}
            )
            start = found.x / np.linalg.norm(found.x)
        return -float(found.fun), start
