"""Counts by hash, in a table of bounded size."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled

_KEY_BITS = (1 << 52) - 1  # A float holds these exactly, so a key and its counts share a row and a cache line.
_MAX_LOAD = 0.6


class Counts:
    """`rows` has a key, or 0, and then `width` counts. When it may grow no more, the rarest keys are forgotten."""

    def __init__(self, width: int, max_rows: int) -> None:
        self.rows, self.used, self._max_rows = np.zeros((1024, 1 + width)), 0, max_rows

    def reserve(self, added: int) -> None:
        """Makes room for so many new keys. Whoever adds them raises `used`."""
        if self.used + added <= _MAX_LOAD * len(self.rows):
            return
        size = min(1 << int((self.used + added) / _MAX_LOAD).bit_length(), self._max_rows)
        kept = self.rows[self.rows[:, 0] != 0]
        if len(kept) + added > _MAX_LOAD * size:
            kept = kept[np.argsort(-kept[:, 1], kind="stable")[: int(_MAX_LOAD * size) // 2]]
            size = max(size, 1 << int((len(kept) + added) / _MAX_LOAD).bit_length())
        self.rows, self.used = np.zeros((size, self.rows.shape[1])), len(kept)
        _insert(self.rows, kept)


@compiled
def row_of(rows: Array, hashed: int) -> int:
    """The row of a hash in `rows` (a power of two, any), or the empty row where it would stand."""
    mask, key = len(rows) - 1, hashed & _KEY_BITS | 1
    row = key >> 1 & mask
    while rows[row, 0] != key and rows[row, 0] != 0:
        row = row + 1 & mask
    return row


@compiled
def claim(rows: Array, row: int, hashed: int) -> int:
    """Gives a hash the row that `row_of` found for it in `rows`. Returns 1 if it is new, else 0."""
    is_new = rows[row, 0] == 0
    rows[row, 0] = hashed & _KEY_BITS | 1
    return 1 if is_new else 0


@compiled
def _insert(rows: Array, entries: Array) -> None:
    """Puts `entries` (any, columns) into the empty table `rows` (a power of two, columns)."""
    for entry in range(len(entries)):
        row = row_of(rows, int(entries[entry, 0]))
        for column in range(rows.shape[1]):
            rows[row, column] = entries[entry, column]
