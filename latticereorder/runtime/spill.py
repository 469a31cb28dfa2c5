"""Temporary storage on disk, for streams that outgrow memory."""

import marshal
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Self

import numpy as np

from latticereorder.errors import ReorderError
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.watchdog import watchdog


class Spool:
    """Plain values, written once and read back in any order, by any thread. The file has no name, so none is left."""

    _file: IO[bytes]

    def __init__(self) -> None:
        self._ends, self._seeking = [0], threading.Lock()

    def append(self, value: Any) -> None:
        self._append(marshal.dumps(value))

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> Any:
        return marshal.loads(self._read(self._ends[index], self._ends[index + 1]))

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(OSError, AttributeError):  # The disk is full, or nothing was written.
            self._file.close()

    def _append(self, data: bytes | memoryview) -> None:
        if not self:
            with _needing_room():
                self._file = tempfile.TemporaryFile(prefix="latticereorder-")  # noqa: SIM115 (closed in __exit__)
        self._ends.append(self._ends[-1] + self._write(self._ends[-1], data))

    def _write(self, start: int, data: bytes | memoryview) -> int:
        with self._seeking, _needing_room():
            self._file.seek(start)
            size = self._file.write(data)
            self._file.flush()
        return size

    def _read(self, start: int, end: int) -> bytes:
        with self._seeking:
            self._file.seek(start)
            return self._file.read(end - start)


class RowSpool(Spool):
    """Its values are runs of rows, all of one width, so a part of a run can be read alone."""

    def __init__(self, dtype: type[np.integer] = np.int32) -> None:
        super().__init__()
        self._dtype, self._width, self.row_count = np.dtype(dtype), 0, 0

    def append(self, value: Array) -> None:
        self._width, self.row_count = value.shape[1], self.row_count + len(value)
        self._append(np.ascontiguousarray(value, self._dtype).data)

    def __getitem__(self, index: int) -> Array:
        return self._rows(self._read(self._ends[index], self._ends[index + 1]))

    def __setitem__(self, index: int, rows: Array) -> None:
        """Replaces a run by one of the same length."""
        self._write(self._ends[index], np.ascontiguousarray(rows, self._dtype).data)

    def across(self, cuts: Sequence[Array]) -> Iterator[Array]:
        """For each k, the rows from `cuts[run][k]` up to `cuts[run][k + 1]` of all runs."""
        offsets = np.transpose(cuts) * self._width * self._dtype.itemsize + self._ends[:-1]
        for starts, ends in zip(offsets[:-1], offsets[1:], strict=True):
            yield self._rows(b"".join(map(self._read, starts.tolist(), ends.tolist())))

    def _rows(self, data: bytes) -> Array:
        return np.frombuffer(data, self._dtype).reshape(-1, self._width)


#: Hashes are spread evenly, so these values cut them into 64 parts of about one size.
_PART_STARTS = np.arange(-31, 32) * 2**58


class KeyCounts(ExitStack):
    """Sums counts by 64-bit hash. Past `capacity` they go to disk in sorted runs, which are summed part by part."""

    def __init__(self, capacity: int = 4_000_000) -> None:
        super().__init__()
        self._capacity, self._runs = capacity, self.enter_context(RowSpool(np.int64))
        self._waiting: list[tuple[Array, Array]] = []
        self._cuts: list[Array] = []

    def add(self, keys: Array, counts: Array) -> None:
        self._waiting.append((keys, counts))
        if sum(len(keys) for keys, _ in self._waiting) > self._capacity:
            self._spill()

    def frequent(self, min_count: int) -> tuple[Array, Array]:
        """The keys that were counted that often, sorted, and their totals."""
        if not self._runs:
            return summed(self._waiting, min_count)
        self._spill()
        parts = with_progress(self._runs.across(self._cuts), "summing", "parts", len(_PART_STARTS) + 1)
        return summed([summed([rows.T], min_count) for rows in parts], min_count)

    def _spill(self) -> None:
        (keys, counts), self._waiting = summed(self._waiting), []
        self._runs.append(np.column_stack([keys, counts]))
        self._cuts.append(np.r_[0, np.searchsorted(keys, _PART_STARTS), len(keys)])


def summed(runs: Sequence[Any], min_count: int = 1) -> tuple[Array, Array]:
    """The distinct keys, sorted, and their totals. Each run is its keys and their counts."""
    keys, counts = (np.concatenate([np.zeros(0, np.int64), *(run[side] for run in runs)]) for side in range(2))
    order = np.argsort(keys)
    keys, counts = keys[order], counts[order]
    firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]])[: len(keys)])
    totals = np.add.reduceat(counts, firsts)
    return keys[firsts[totals >= min_count]], totals[totals >= min_count]


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """For files that another program must open by name."""
    with _needing_room():
        folder = tempfile.TemporaryDirectory(prefix="latticereorder-")
    with watchdog(folder.name), folder as name:
        yield Path(name)


@contextmanager
def _needing_room() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        problem = f"a temporary file cannot be written ({error.strerror})"
        raise ReorderError(f"{problem}; set TMPDIR to a folder with space") from error
