"""The first links: IBM model 1 on stems, with both directions trained to agree (Liang, Taskar and Klein 2006)."""

from collections.abc import Sequence

import numpy as np

from latticereorder.alignment.token_arrays import LINK, STEM, Packed, PackedLinks, packed_links, set_link, unpacked
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.hash_table import first_cell, mix

_ROUNDS, _MAX_CELLS = 5, 1 << 23
#: A link across the whole sentence is so much less likely than one on the diagonal.
_DIAGONAL = 3.0
#: Added to a stem's count, or a rare one would explain every word beside it. And the weight of having no link.
_SMOOTHING, _UNLINKED = 2.0, 1e-3
_LEAST_WEIGHT = 0.1
#: The expected links of a stem, or of a pair of stems, in the last round and in this one.
_COUNT = np.dtype([("last", np.float32), ("next", np.float32)])


def first_links(packed: Sequence[Packed]) -> list[PackedLinks]:
    """Trains on these batches alone, and links them."""
    batches = [
        (batch.source["forms"][:, STEM].copy(), batch.target["forms"][:, STEM].copy(), batch.starts)
        for batch in map(unpacked, packed)
    ]
    pairs = sum(int(np.diff(starts["source"]) @ np.diff(starts["target"])) for _, _, starts in batches)
    # No keys are kept: later rounds undo the few links that collisions cause.
    counts = np.zeros(min(1024 << (pairs >> 9).bit_length(), _MAX_CELLS), _COUNT)
    counts["next"] = 1
    for _ in range(_ROUNDS):
        counts["last"] = counts["next"]
        counts["next"] = 0
        found = [_expected_links(counts, *batch) for batch in batches]
    return found


def _expected_links(counts: Array, source: Array, target: Array, starts: Array) -> PackedLinks:
    """Adds the expected links between a batch's stems to `counts`, and returns the likely ones."""
    links, starts = np.empty(int(len(source) / _LEAST_WEIGHT), LINK), starts.copy()
    _add_expected(counts, source, target, links, starts)
    return packed_links(links, starts)


@compiled
def _add_expected(counts: Array, source: Array, target: Array, links: Array, starts: Array) -> None:
    """Lists the likely links in `links`, and notes in `starts` where each pair's begin."""
    found = 0
    for pair in range(len(starts) - 1):
        left, right = starts[pair]["source"], starts[pair]["target"]
        n, m = starts[pair + 1]["source"] - left, starts[pair + 1]["target"] - right
        cells, shares = np.empty((n, m), np.uint32), np.empty((n, m))
        # For the n source words, and then the m target words.
        factors, totals = np.empty(n + m), np.empty(n + m)
        for word in range(n + m):
            stem = source[left + word] if word < n else target[right + word - n]
            factors[word] = 1 / (counts[first_cell(counts, stem)]["last"] + _SMOOTHING)
            totals[word] = _UNLINKED
        for i in range(n):
            for j in range(m):
                cells[i, j] = first_cell(counts, mix(source[left + i], target[right + j]))
                shares[i, j] = counts[cells[i, j]]["last"]
        for i in range(n):
            place, step, total = (i + 0.5) / n, 1 / m, 0.0
            for j in range(m):
                shares[i, j] *= _DIAGONAL - (_DIAGONAL - 1) * abs(place - (j + 0.5) * step)
                totals[n + j] += shares[i, j] * factors[i]
                total += shares[i, j] * factors[n + j]
            totals[i] += total
        for word in range(n + m):  # The geometric mean of the two directions' posteriors has a factor for each word.
            factors[word] = np.sqrt(factors[word] / totals[word])
            totals[word] = 0
        for i in range(n):
            total = 0.0
            for j in range(m):
                weight = shares[i, j] * factors[i] * factors[n + j]
                counts[cells[i, j]]["next"] += weight
                totals[n + j] += weight
                total += weight
                if weight > _LEAST_WEIGHT and found < len(links):
                    set_link(links[found], i, j, np.float32(weight))
                    found += 1
            totals[i] = total
        for word in range(n + m):
            stem = source[left + word] if word < n else target[right + word - n]
            counts[first_cell(counts, stem)]["next"] += totals[word]
        starts[pair + 1]["links"] = found
