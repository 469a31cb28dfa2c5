"""Exact counts of 64-bit hashes, in bounded memory."""

from contextlib import ExitStack

import numpy as np

from latticereorder.runtime.compiled import Array
from latticereorder.runtime.spill import Spool

_PARTS = 64
_PART_STARTS = np.arange(-_PARTS // 2 + 1, _PARTS // 2) * (2**64 // _PARTS)


class KeyCounts(ExitStack):
    """Hashes are spread evenly, so they go to disk by range, and each range is summed on its own."""

    def __init__(self, capacity: int = 4_000_000) -> None:
        super().__init__()
        self._capacity = capacity
        self._waiting: list[tuple[Array, Array]] = []
        self._parts: list[Spool] = []

    def add(self, keys: Array, counts: Array) -> None:
        self._waiting.append((keys, counts))
        if sum(len(keys) for keys, _ in self._waiting) > self._capacity:
            self._spill()

    def frequent(self, min_count: int) -> tuple[Array, Array]:
        """The keys that were counted that often, sorted, and their totals."""
        if not self._parts:
            return _summed(self._waiting, min_count)
        self._spill()
        runs = ([(np.frombuffer(k, np.int64), np.frombuffer(c, np.int64)) for k, c in part] for part in self._parts)
        return _summed([_summed(each, min_count) for each in runs], min_count)

    def _spill(self) -> None:
        self._parts = self._parts or [self.enter_context(Spool()) for _ in range(_PARTS)]
        keys, counts = _summed(self._waiting, 1)
        cuts, self._waiting = np.searchsorted(keys, _PART_STARTS), []
        for part, *pieces in zip(self._parts, np.split(keys, cuts), np.split(counts, cuts), strict=True):
            part.append([piece.tobytes() for piece in pieces])


def _summed(runs: list[tuple[Array, Array]], min_count: int) -> tuple[Array, Array]:
    keys, counts = (np.concatenate([np.zeros(0, np.int64), *(run[side] for run in runs)]) for side in range(2))
    order = np.argsort(keys)
    keys, counts = keys[order], counts[order]
    firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]])[: len(keys)])
    totals = np.add.reduceat(counts, firsts)
    return keys[firsts[totals >= min_count]], totals[totals >= min_count]
