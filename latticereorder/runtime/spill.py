"""Temporary storage on disk, for streams that outgrow memory."""

import marshal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from latticereorder.errors import ReorderError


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
