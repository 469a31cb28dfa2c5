"""The first links: IBM model 1 on stems, with both directions trained to agree (Liang, Taskar and Klein 2006)."""

from collections.abc import Sequence

import numpy as np

from latticereorder.alignment.token_arrays import (
    LINK_COLUMNS,
    SOURCE,
    STEM,
    TARGET,
    WEIGHT,
    Packed,
    PackedLinks,
    packed_links,
    unpacked,
)
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.hash_table import first_cell, mix

_ROUNDS, _MAX_CELLS = 5, 1 << 23
#: A link across the whole sentence is so much less likely than one on the diagonal.
_DIAGONAL = 3.0
#: Added to a stem's count, or a rare one would explain every word beside it. And the weight of having no link.
_SMOOTHING, _UNLINKED = 2.0, 1e-3
_LEAST_WEIGHT = 0.1


def first_links(packed: Sequence[Packed]) -> list[PackedLinks]:
    """Trains on these batches alone, and links them."""
    batches = [
        (each.source[:, STEM].copy(), each.target[:, STEM].copy(), each.starts) for each in map(unpacked, packed)
    ]
    pairs = sum(int(np.diff(starts[:, :2], axis=0).prod(axis=1).sum()) for _, _, starts in batches)
    # The last round's counts and this one's. No keys are kept: later rounds undo the few links that collisions cause.
    counts = np.zeros((min(1024 << (pairs >> 9).bit_length(), _MAX_CELLS), 2), np.float32)
    counts[:, 1] = 1
    for _ in range(_ROUNDS):
        counts[:, 0], counts[:, 1] = counts[:, 1], 0
        found = []
        for source, target, starts in batches:
            links, starts = np.empty((int(len(source) / _LEAST_WEIGHT), LINK_COLUMNS), np.float32), starts.copy()
            _add_expected(counts, source, target, links, starts)
            found.append(packed_links(links[: starts[-1, 2]], starts))
    return found


@compiled
def _add_expected(counts: Array, source: Array, target: Array, links: Array, starts: Array) -> None:
    """Adds a batch's expected links to `counts`, lists the likely ones in `links`, and notes in `starts` where."""
    found = 0
    for sentence in range(len(starts) - 1):
        left, right = starts[sentence, 0], starts[sentence, 1]
        n, m = starts[sentence + 1, 0] - left, starts[sentence + 1, 1] - right
        cells, shares, words = np.empty((n, m), np.uint32), np.empty((n, m)), np.empty((2, n + m))
        for word in range(n + m):
            stem = source[left + word] if word < n else target[right + word - n]
            words[0, word], words[1, word] = 1 / (counts[first_cell(counts, stem), 0] + _SMOOTHING), _UNLINKED
        for i in range(n):
            for j in range(m):
                cells[i, j] = first_cell(counts, mix(source[left + i], target[right + j]))
                shares[i, j] = counts[cells[i, j], 0]
        for i in range(n):
            place, step, total = (i + 0.5) / n, 1 / m, 0.0
            for j in range(m):
                shares[i, j] *= _DIAGONAL - (_DIAGONAL - 1) * abs(place - (j + 0.5) * step)
                words[1, n + j] += shares[i, j] * words[0, i]
                total += shares[i, j] * words[0, n + j]
            words[1, i] += total
        for word in range(n + m):  # The geometric mean of the two directions' posteriors has a factor for each word.
            words[0, word], words[1, word] = np.sqrt(words[0, word] / words[1, word]), 0
        for i in range(n):
            total = 0.0
            for j in range(m):
                weight = shares[i, j] * words[0, i] * words[0, n + j]
                counts[cells[i, j], 1] += weight
                words[1, n + j] += weight
                total += weight
                if weight > _LEAST_WEIGHT and found < len(links):
                    links[found, SOURCE], links[found, TARGET], links[found, WEIGHT] = i, j, weight
                    found += 1
            words[1, i] = total
        for word in range(n + m):
            stem = source[left + word] if word < n else target[right + word - n]
            counts[first_cell(counts, stem), 1] += words[1, word]
        starts[sentence + 1, 2] = found
