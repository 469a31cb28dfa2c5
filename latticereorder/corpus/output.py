"""Opens every file that the package writes. Each passes the guard, and appears whole or not at all."""

import bz2
import glob
import gzip
import lzma
import os
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from latticereorder.corpus.files import FilePath, Lines
from latticereorder.corpus.guard import Guard, is_special
from latticereorder.errors import ReorderError


class Output:
    """A destination that names itself when a write fails."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self._stream, self.name = stream, name

    def write(self, data: bytes) -> None:
        try:
            self._stream.write(data)
        except OSError as error:
            raise _failure(self.name, error) from error

    def write_line(self, line: str) -> None:
        self.write((line + "\n").encode())

    def flush(self) -> None:
        _finish(self._stream.flush, self.name)


class Outputs(ExitStack):
    """Files that belong together: none gets its name until all are complete.

    None may be one of the `inputs`, or any file that is read before they are complete.
    """

    def __init__(self, inputs: Iterable[FilePath] = ()) -> None:
        super().__init__()
        self._guard = self.enter_context(Guard(_on_disk(inputs)))
        self._renames: list[tuple[str, str]] = []

    def open(self, path: FilePath | None) -> Output:
        """`None` and `-` are standard output; `.gz`, `.bz2` and `.xz` are compressed."""
        self._guard.add_output("-" if path is None else path)
        if path is None or path == "-":
            self.callback(_finish, sys.stdout.buffer.flush, "standard output")
            return Output(sys.stdout.buffer, "standard output")
        name = os.fspath(path)
        try:
            stream: Any = open(self._staging_path(name), "wb")  # noqa: SIM115 (closed by the callback)
        except OSError as error:
            raise _failure(name, error) from error
        self.callback(_finish, stream.close, name)
        if stream.name != name:
            _lock(stream)
        suffix = os.path.splitext(name)[1].lower()
        if suffix == ".gz":
            # No name and no time in the header: the same content gives the same bytes.
            stream = gzip.GzipFile("", "wb", 6, stream, mtime=0)
        elif suffix in (".bz2", ".xz"):
            stream = (bz2.BZ2File if suffix == ".bz2" else lzma.LZMAFile)(stream, "wb")
        self.callback(_finish, stream.close, name)
        return Output(stream, name)

    def _staging_path(self, name: str) -> str:
        if is_special(name):
            return name
        final = os.path.realpath(name)
        folder, base = os.path.split(final)
        stem = os.path.join(folder, f".latticereorder-{zlib.crc32(os.fsencode(base)):08x}-")
        for left_behind in glob.glob(f"{glob.escape(stem)}*.part"):
            _remove_unless_in_use(left_behind)
        staging = f"{stem}{secrets.token_hex(6)}.part"
        self._renames.append((staging, final))
        return staging

    def __exit__(self, *exception: Any) -> None:
        try:
            super().__exit__(*exception)
            if exception[0] is None:
                self._guard.check()  # A caller may have caught its earlier error.
                for staging, final in self._renames:
                    with suppress(OSError):
                        shutil.copymode(final, staging)
                    _finish(partial(os.replace, staging, final), final)
        finally:
            for staging, _ in self._renames:
                with suppress(OSError):
                    os.remove(staging)


@contextmanager
def open_output(path: FilePath | None) -> Iterator[Output]:
    with Outputs() as outputs:
        yield outputs.open(path)


def write_lines(path: FilePath | None, lines: Iterable[str]) -> None:
    with open_output(path) as output:
        for line in lines:
            output.write_line(line)


def refuse_overwriting(inputs: Iterable[FilePath], outputs: Iterable[FilePath]) -> None:
    """Raises if an output is also an input or another output, under any name."""
    Guard(_on_disk(inputs), outputs)


def require_prefix(prefix: FilePath, option: str) -> str:
    """The start of several files' names, once it is known to be fit for that."""
    name = os.fspath(prefix)
    if name == "-":
        raise ReorderError(f"{option} starts the names of several files, so it cannot be '-'; give a name")
    if os.path.basename(name) in ("", os.curdir, os.pardir):
        example = os.path.join(name, "train")
        raise ReorderError(f"{option} starts the names of several files, and no folder; give a name such as {example}")
    return name


def make_folder(path: FilePath, option: str) -> Path:
    """A folder for outputs, which may be there already."""
    if os.fspath(path) in ("-", ""):
        raise ReorderError(f"{option} names a folder, so it cannot be {os.fspath(path)!r}; give a name")
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise ReorderError(f"{path}: the folder cannot be made ({error.strerror}); choose another {option}") from error
    return Path(path)


def _on_disk(inputs: Iterable[FilePath]) -> list[FilePath]:
    return [path for path in inputs if not isinstance(path, Lines)]


def _lock(file: IO[bytes]) -> bool:
    """The system frees the lock when its process ends, however that happens."""
    if sys.platform == "win32":
        return True  # There, a file that is open cannot be removed.
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _remove_unless_in_use(staging: str) -> None:
    """A run that was killed leaves its unfinished output behind."""
    with suppress(OSError):
        with open(staging, "r+b") as file:
            is_free = _lock(file)
        if is_free:
            os.remove(staging)


def _finish(action: Any, name: str) -> None:
    try:
        action()
    except OSError as error:
        raise _failure(name, error) from error


def _failure(name: str, error: OSError) -> Exception:
    if isinstance(error, BrokenPipeError):
        return BrokenPipeError(*error.args)
    return ReorderError(f"{name}: cannot be written ({error.strerror}); check the folder and its free space")
