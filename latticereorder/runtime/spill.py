"""Temporary storage on disk, for counts and streams that outgrow memory."""

import heapq
import marshal
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, Self

from latticereorder.errors import ReorderError
from latticereorder.runtime.parallel import chunks

_MAX_RUNS = 64


class Spool:
    """Plain values, written once and read back in any order. The file has no name, so nothing is left behind."""

    def __init__(self) -> None:
        self._ends = [0]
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
        self._file.seek(self._ends[index])
        return marshal.loads(self._file.read(self._ends[index + 1] - self._ends[index]))

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(OSError):
            self._file.close()


class SortedCounter:
    """Exact counts of strings. Past `capacity` distinct keys they go to disk as a sorted run."""

    def __init__(self, capacity: int = 2_000_000) -> None:
        self._capacity = capacity
        self._counts: Counter[str] = Counter()
        self._runs: list[Spool] = []

    def update(self, counts: Mapping[str, int] | Iterable[str]) -> None:
        self._counts.update(counts)
        if len(self._counts) >= self._capacity:
            merges_runs = len(self._runs) >= _MAX_RUNS
            run = Spool()
            for block in chunks(self.items() if merges_runs else self._in_memory(), 4096):
                run.append(block)
            if merges_runs:
                self.__exit__()
            self._runs.append(run)
            self._counts = Counter()

    def items(self, min_count: int = 0) -> Iterator[tuple[str, int]]:
        """Every key that is frequent enough once, in sorted order, with its total."""
        if not self._runs:
            return self._in_memory(min_count)
        merged = heapq.merge(self._in_memory(), *((item for block in run for item in block) for run in self._runs))
        totals = ((key, sum(map(itemgetter(1), group))) for key, group in groupby(merged, itemgetter(0)))
        return (item for item in totals if item[1] >= min_count)

    def _in_memory(self, min_count: int = 0) -> Iterator[tuple[str, int]]:
        keys = sorted([key for key, count in self._counts.items() if count >= min_count])
        return zip(keys, map(self._counts.__getitem__, keys), strict=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        while self._runs:
            self._runs.pop().__exit__()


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
