"""The folder of an experiment, which remembers its finished steps."""

import json
import os
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import filelock

from latticereorder.analysis.ladder.contents import Contents
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.guard import Guard
from latticereorder.corpus.output import make_folder, refuse_overwriting, write_lines
from latticereorder.errors import ReorderError, log

_FOLDERS = ("steps", "models", "inputs", "translations")
_LOCK = ".lock"


class Workspace(ExitStack):
    """A step is done if it was last run with the same code, settings and inputs, and its files are as it left them.

    The folder is locked until the block is left.
    """

    def __init__(self, folder: FilePath, given: object = None) -> None:
        """`given` is all that the experiment is given. No step may write to a file that is named anywhere in it."""
        super().__init__()
        self.contents = Contents()
        self._given_files = self.contents.files_named_by(given)
        self.folder = make_folder(folder, "-o")
        try:
            for name in _FOLDERS:
                (self.folder / name).mkdir(exist_ok=True)
            self._lock()
        except filelock.Timeout:
            raise ReorderError(f"{folder}: another experiment is running there; wait, or choose another -o") from None
        except OSError as error:
            raise ReorderError(f"{folder}: the folder cannot be used ({error.strerror}); choose another -o") from error

    def _lock(self) -> None:
        if not _has_locks(self.folder / "steps"):
            log.warning("%s: its file system has no locks, so take care to run only one experiment there", self.folder)
            return
        self.enter_context(filelock.FileLock(self.folder / "steps" / _LOCK, timeout=0))
        for unfinished in self.folder.glob("*/.latticereorder-*.part"):
            unfinished.unlink()

    def step(self, name: str, inputs: Sequence[object], outputs: Sequence[str]) -> "Step":
        """`inputs` is what the step is given: paths, corpora, models and options. `outputs` lie in the folder."""
        return Step(self, name, inputs, [self.folder / output for output in outputs])

    def protect_inputs(self, outputs: Iterable[FilePath]) -> None:
        """Raises if writing one of these would replace a file that the experiment was given."""
        for output in outputs:
            try:
                refuse_overwriting(self._given_files, [output])
            except ReorderError:
                problem = "the experiment would write over this file, which is one of its inputs"
                raise ReorderError(f"{output}: {problem}; choose another -o") from None


def _has_locks(folder: Path) -> bool:
    """Some network file systems have none. filelock's versions take that for a busy lock, or raise in various ways."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


class _Reading(Guard):
    """Notes the files that are read while it is open."""

    def __init__(self) -> None:
        super().__init__()
        self.paths: set[str] = set()

    def add_input(self, path: FilePath) -> None:
        self.paths.add(os.path.realpath(path))


@dataclass
class Step:
    """Run it as `if step.is_due: with step: ...`.

    Any file that it reads although its inputs do not name it, such as the word classes beside a corpus, counts too.
    """

    workspace: Workspace
    name: str
    inputs: Sequence[object]
    outputs: list[Path]
    #: What the step has found out, as JSON. A finished step gets it back when it is asked `is_due`.
    notes: dict[str, Any] = field(default_factory=dict)
    _began: float = 0
    _further: list[str] = field(default_factory=list)
    _reading: _Reading = field(default_factory=_Reading)

    def __post_init__(self) -> None:
        self._key = self.workspace.contents.key(self.inputs)

    @property
    def _stamp(self) -> Path:
        return self.workspace.folder / "steps" / f"{self.name.replace(' ', '_')}.json"

    def _state(self, further: Sequence[str], also_read: Iterable[str]) -> dict[str, object]:
        digest = self.workspace.contents.digest
        paths = *self.outputs, *(self.outputs[0].with_name(name) for name in further)
        return {
            "key": self._key,
            "files": {path.name: digest(path) for path in paths},
            "also_read": {path: digest(path) for path in also_read},
        }

    @property
    def is_due(self) -> bool:
        """Whether the step has to run."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, ReorderError):
            stamp = json.loads(self._stamp.read_bytes())
            notes = stamp.pop("notes")
            if stamp == self._state(list(stamp["files"])[len(self.outputs) :], stamp["also_read"]):
                self.notes = notes
                return False
        return True

    def note_further(self, paths: Iterable[str]) -> None:
        """Files beside the first output that only running the step has shown it to write."""
        self._further = list(map(os.path.basename, paths))

    def __enter__(self) -> list[Path]:
        self.workspace.protect_inputs([*self.outputs, self._stamp])
        log.info("%s ...", self.name)
        for output in self.outputs:
            output.parent.mkdir(exist_ok=True)
        self._began = time.monotonic()
        self._reading.__enter__()
        return self.outputs

    def _also_read(self) -> list[str]:
        """Scratch files are gone by now, and those of the folder are made from inputs."""
        named = set(map(os.path.realpath, self.workspace.contents.files_named_by(self.inputs)))
        folder = self.workspace.folder.resolve()
        others = filter(os.path.isfile, sorted(self._reading.paths - named))
        return [path for path in others if not Path(path).is_relative_to(folder)]

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._reading.__exit__()
        if kind is None:
            state = self._state(self._further, self._also_read())
            write_lines(self._stamp, [json.dumps(state | {"notes": self.notes})])
            if (seconds := time.monotonic() - self._began) >= 1:
                log.info("  took %s s", f"{seconds:.0f}")
