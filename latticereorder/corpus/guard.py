"""The one guard before every output: it may overwrite no input and no other output, under any name.

Every file that is written passes `Guard.add_output`, and every file that is read passes `note_reading`. Files are
compared by what they are and not by name, so links, `./` and a redirected standard input hide nothing.
"""

import os
import stat
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from latticereorder.errors import ReorderError

_Path = str | os.PathLike[str]
#: A file's device and inode; or, if it does not exist yet, its real path.
_Identity = tuple[int, int] | str


class _OpenGuards(threading.local):
    def __init__(self) -> None:
        self.guards: list[Guard] = []


_open = _OpenGuards()


class Guard:
    """The inputs and outputs of one job. Inside `with`, each file that this thread reads is added to the inputs.

    An input that is a folder stands for the files in it.
    """

    def __init__(self, inputs: Iterable[_Path] = (), outputs: Iterable[_Path] = ()) -> None:
        self._inputs: set[_Identity] = set()
        #: The name of each output.
        self._outputs: dict[_Identity, str] = {}
        #: The folders that hold an output which would replace a file, each with that output's name.
        self._folders: dict[_Identity, str] = {}
        for path in inputs:
            self.add_input(path)
        for path in outputs:
            self.add_output(path)

    def __enter__(self) -> Self:
        _open.guards.append(self)
        return self

    def __exit__(self, *exception: Any) -> None:
        with suppress(ValueError):  # A generator that holds the guard may be closed by another thread.
            _open.guards.remove(self)

    def add_input(self, path: _Path) -> None:
        """Raises if it is an output."""
        identity = _redirected(sys.stdin) if path == "-" else _identity(path)
        if identity is not None:
            self._inputs.add(identity)
            self.check()

    def add_output(self, path: _Path) -> None:
        """Raises if it is an input or another output. Devices and pipes may be named any number of times."""
        name = os.fspath(path)
        if name.startswith(("-.", "-/", f"-{os.sep}")):
            raise ReorderError(f"{name}: '-' is standard output, and cannot start the names of files; give a name")
        if path == "-":
            name, identity = "standard output", _redirected(sys.stdout) or "-"
        elif is_special(name):
            return
        else:
            identity = _identity(name)
        if identity in self._outputs:
            raise ReorderError(f"{name}: this output is also another output; choose another name for it")
        self._outputs[identity] = name
        if path != "-" and os.path.exists(name):
            self._folders.update((_identity(folder), name) for folder in Path(name).resolve().parents)
        self.check()

    def check(self) -> None:
        """Raises if some output is an input."""
        for identity in self._inputs & self._outputs.keys():
            raise ReorderError(f"{self._outputs[identity]}: this output is also an input; choose another name for it")
        for identity in self._inputs & self._folders.keys():
            raise ReorderError(f"{self._folders[identity]}: this output is part of an input; choose another folder")


def note_reading(path: _Path) -> None:
    """Raises if a job that is under way would overwrite this file."""
    for guard in _open.guards:
        guard.add_input(path)


def is_special(name: str) -> bool:
    """Whether this is a device or a pipe, which is written in place: a rename would replace it."""
    return name.startswith(("/dev/fd/", "/dev/std")) or (os.path.exists(name) and not os.path.isfile(name))


def _identity(path: _Path) -> _Identity:
    try:
        status = os.stat(path)
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _redirected(stream: Any) -> _Identity | None:
    """The file behind standard input or output, if there is one."""
    try:
        status = os.fstat(stream.fileno())
    except (AttributeError, OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
