"""Temporary storage on disk, for streams that outgrow memory."""

import marshal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Self

import numpy as np

from latticereorder.errors import ReorderError
from latticereorder.runtime.compiled import Array


class Spool:
    """Plain values, written once and read back in any order, by any thread. The file has no name, so none is left."""

    def __init__(self) -> None:
        self._ends, self._reading = [0], threading.Lock()
        try:
            self._file = tempfile.TemporaryFile(prefix="latticereorder-")  # noqa: SIM115 (closed in __exit__)
        except OSError as error:
            raise _no_room(error) from error

    def append(self, value: Any) -> None:
        try:
            self._file.seek(self._ends[-1])
            self._ends.append(self._ends[-1] + self._file.write(marshal.dumps(value)))
            self._file.flush()
        except OSError as error:
            raise _no_room(error) from error

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> Any:
        with self._reading:
            self._file.seek(self._ends[index])
            return marshal.loads(self._file.read(self._ends[index + 1] - self._ends[index]))

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(OSError):
            self._file.close()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """For files that another program must open by name."""
    try:
        folder = tempfile.TemporaryDirectory(prefix="latticereorder-")
    except OSError as error:
        raise _no_room(error) from error
    with folder as name:
        yield Path(name)


def _no_room(error: OSError) -> ReorderError:
    return ReorderError(f"a temporary file cannot be written ({error.strerror}); set TMPDIR to a folder with space")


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


class RowFile(ExitStack):
    """Blocks of 32-bit rows in a temporary file that has no name."""

    def __init__(self) -> None:
        super().__init__()
        self._file: IO[bytes] | None = None
        self._width = 0
        #: Where each block starts, in rows, and where the last ends.
        self.borders = [0]

    def append(self, rows: Array) -> None:
        """Adds a block at the end."""
        self._width = rows.shape[1]
        self.write(self.borders[-1], rows)
        self.borders.append(self.borders[-1] + len(rows))

    def write(self, start: int, rows: Array) -> None:
        """Overwrites the rows from `start` on."""
        try:
            self._file = self._file or self.enter_context(tempfile.TemporaryFile(prefix="latticereorder-"))  # noqa: SIM115
            self._file.seek(start * self._width * 4)
            self._file.write(np.ascontiguousarray(rows, np.int32).data)
            self._file.flush()
        except OSError as error:
            raise ReorderError(f"no room to sort ({error.strerror}); set TMPDIR to a folder with space") from error

    def read(self, start: int, end: int) -> Array:
        """The rows in this range."""
        assert self._file is not None
        self._file.seek(start * self._width * 4)
        return np.frombuffer(self._file.read((end - start) * self._width * 4), np.int32).reshape(-1, self._width)

    def __iter__(self) -> Iterator[Array]:
        return map(self.read, self.borders[:-1], self.borders[1:])


class RowSorter(ExitStack):
    """Takes rows in any order, and gives them back sorted by their first `width` columns."""

    def __init__(self, width: int, group_width: int) -> None:
        """Rows that agree in their first `group_width` columns come back in one block."""
        super().__init__()
        self._width, self._group_width = width, group_width
        self._runs = self.enter_context(RowFile())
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
        cuts = [self._distribute(start, run, borders) for start, run in zip(self._runs.borders, self._runs)]  # noqa: B905
        for block in range(len(borders) + 1):
            rows = np.concatenate([self._runs.read(*run[block : block + 2].tolist()) for run in cuts])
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

    def _distribute(self, start: int, run: Array, borders: Array) -> Array:
        """Orders a run on disk by the block that each row belongs to, and returns where the blocks' parts start."""
        blocks = np.searchsorted(borders, self._keys(run), "right").astype(np.min_scalar_type(len(borders)))
        self._runs.write(start, run.take(np.argsort(blocks, kind="stable"), axis=0))
        return start + np.cumsum([0, *np.bincount(blocks, minlength=len(borders) + 1)])
