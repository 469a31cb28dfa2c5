"""BLEU from the statistics of numbered words, fast enough for n-best lists."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, new_table
from latticereorder.translation.vocabulary import END

#: The statistics are the matches and the totals for each n-gram size, and then the reference's length.
_SIZES = 4
_MATCHES, _TOTALS, _LENGTH, _REFERENCE_LENGTH = slice(0, _SIZES), slice(_SIZES, 2 * _SIZES), _SIZES, 2 * _SIZES
#: Keeps the logarithm finite on a dev set so small that no long n-gram matches.
_SMOOTHING = 0.1
#: The brevity penalty's corner is rounded over this share of the length, so that gradients see it coming.
_CORNER = 0.002


def statistics_of(translations: Array, references: Array) -> Array:
    """By translation and statistic. Both arguments hold sentences of words, each followed by `END`."""
    statistics = np.zeros((np.count_nonzero(translations == END), 2 * _SIZES + 1), np.float32)
    _count_matches(translations, references, statistics)
    lengths = np.sort(np.diff(np.flatnonzero(references == END), prepend=-1) - 1)
    statistics[:, _REFERENCE_LENGTH] = lengths[np.abs(statistics[:, [_LENGTH]] - lengths).argmin(axis=1)]
    return statistics


@compiled
def _count_matches(translations: Array, references: Array, statistics: Array) -> None:
    """Adds clipped matches and totals to `statistics`, (translations, 9)."""
    # For each n-gram: the most times that a reference has it, and how often the sentence `owner` has had it so far.
    table = new_table(_SIZES * len(references), int64(4))
    keys, allowed, counts, owner = table[:, 0], table[:, 1], table[:, 2], table[:, 3]
    sentence = 1
    for is_reference in (True, False):
        words = references if is_reference else translations
        row = 0
        for start in range(len(words)):
            key = int64(0)
            for size in range(_SIZES):
                if words[start + size] == END:
                    break
                key = mix(key, int64(words[start + size]))
                cell = cell_of(table, key)
                if owner[cell] != sentence:
                    counts[cell], owner[cell] = 0, sentence
                counts[cell] += 1
                if is_reference:
                    keys[cell], allowed[cell] = key, max(allowed[cell], counts[cell])
                else:
                    if counts[cell] <= allowed[cell]:
                        statistics[row, size] += 1
                    statistics[row, _SIZES + size] += 1
            if words[start] == END:
                sentence, row = sentence + 1, row + 1


def in_sacrebleus_layout(statistics: Array) -> Array:
    """As `evaluation/bleu.py` takes them, which has the translation's length before the reference's."""
    return np.insert(statistics, _REFERENCE_LENGTH, statistics[:, _LENGTH], axis=1)


def bleu_of(totals: Array) -> float:
    """From 0 to 100, of statistics summed over sentences."""
    totals = totals.astype(float)
    precisions = np.maximum(totals[_MATCHES], _SMOOTHING) / np.maximum(totals[_TOTALS], 1)
    return 100 * float(
        np.exp(np.log(precisions).mean() + min(1 - totals[_REFERENCE_LENGTH] / max(totals[_LENGTH], 1), 0))
    )


def smooth_log_bleu(totals: Array) -> tuple[float, Array]:
    """The logarithm of BLEU, and its gradient."""
    totals = totals.astype(float) + _SMOOTHING
    shortness = totals[_REFERENCE_LENGTH] / totals[_LENGTH] - 1
    slope = (1 + np.tanh(shortness / _CORNER / 2)) / 2
    gradient = np.concatenate(
        [1 / totals[_MATCHES] / _SIZES, -1 / totals[_TOTALS] / _SIZES, [-slope / totals[_LENGTH]]]
    )
    gradient[_LENGTH] += slope * (shortness + 1) / totals[_LENGTH]
    return np.log(totals[_MATCHES] / totals[_TOTALS]).mean() - _CORNER * np.logaddexp(0, shortness / _CORNER), gradient
