"""Sorts rows of numbers, on disk where they outgrow memory, and sums over groups of sorted rows."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from latticereorder.runtime.compiled import Array
from latticereorder.runtime.spill import RowSpool

#: Small enough for the processor's cache. Past so many runs, blocks grow up to so many times as large.
ROWS_IN_MEMORY, _MANY_RUNS, _MOST_GROWTH = 2**17, 128, 16
#: How many rows of each run help to choose the borders between blocks.
_SAMPLED_ROWS = 64


def sorted_rows(rows: Array, width: int) -> Array:
    """The rows in the order of their first `width` columns, which are not negative. The sort is stable."""
    if len(rows) < 2:
        return rows
    # NumPy sorts plain integers fastest, so a pass packs a few columns and the row's place into one, the last first.
    columns, place_bits = np.ascontiguousarray(rows[:, :width].T), len(rows).bit_length()
    widths = [int(highest).bit_length() for highest in columns.max(axis=1)]
    order = places = np.arange(len(rows))
    while widths:
        keys, used = np.zeros(len(rows), np.int64), place_bits
        while widths and used + widths[-1] < 64:
            keys |= np.left_shift(columns[len(widths) - 1], used, dtype=np.int64)
            used += widths.pop()
        keys = keys.take(order) | places
        keys.sort()
        order = order.take(keys & ((1 << place_bits) - 1))
    return rows.take(order, axis=0)


def group_starts(rows: Array, width: int) -> Array:
    """Where the first `width` columns of sorted rows change, from 0 on."""
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (rows[1:, :width] != rows[:-1, :width]).any(axis=1)
    return np.flatnonzero(is_new)


def spread(values: Array, starts: Array, length: int) -> Array:
    """Each group's value, for each of its rows."""
    return np.repeat(values, np.diff(starts, append=length), axis=0)


def group_totals(values: Array, starts: Array) -> Array:
    """For each row, the sum over its group."""
    return spread(np.add.reduceat(values, starts), starts, len(values))


class RowSorter(ExitStack):
    """Takes rows in any order, and gives them back sorted by their first `width` columns."""

    def __init__(self, width: int, group_width: int) -> None:
        """Rows that agree in their first `group_width` columns come back in one block."""
        super().__init__()
        self._width, self._group_width = width, group_width
        self._runs = self.enter_context(RowSpool())
        self._waiting: list[Array] = []
        self._samples: list[Array] = []

    def add(self, rows: Array) -> None:
        """Keeps the rows, which the caller must not change."""
        if len(rows):
            self._waiting.append(rows.astype(np.int32, copy=False))
        if self._group_width and sum(map(len, self._waiting)) >= ROWS_IN_MEMORY:
            self._spill()

    def blocks(self) -> Iterator[Array]:
        """All rows, in blocks of bounded size. Call it once."""
        if not self._samples:
            if self._waiting:
                yield sorted_rows(self._taken(), self._width)
            return
        if self._waiting:
            self._spill()
        samples = np.sort(np.concatenate(self._samples))
        step = _SAMPLED_ROWS * min(len(self._samples) // _MANY_RUNS + 1, _MOST_GROWTH)
        borders = np.unique(samples[step::step])
        for rows in self._runs.across([self._distribute(run, borders) for run in range(len(self._runs))]):
            if len(rows):
                yield sorted_rows(rows, self._width)
        self.close()

    def _taken(self) -> Array:
        rows, self._waiting = np.concatenate(self._waiting), []
        return rows

    def _spill(self) -> None:
        rows = self._taken()
        self._runs.append(rows)
        self._samples.append(self._keys(rows[:: max(ROWS_IN_MEMORY // _SAMPLED_ROWS, 1)]))

    def _keys(self, rows: Array) -> Array:
        """Each row's group as one string, which sorts as its numbers do."""
        return np.ascontiguousarray(rows[:, : self._group_width], ">u4").view(f"S{4 * self._group_width}").ravel()

    def _distribute(self, run: int, borders: Array) -> Array:
        """Orders a run on disk by the block that each row belongs to, and returns where the blocks' parts start."""
        rows = self._runs[run]
        blocks = np.searchsorted(borders, self._keys(rows), "right").astype(np.min_scalar_type(len(borders)))
        self._runs[run] = rows.take(np.argsort(blocks, kind="stable"), axis=0)
        return np.cumsum([0, *np.bincount(blocks, minlength=len(borders) + 1)])
