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
        """`inputs` is all that the step reads: paths, corpora, models and options. `outputs` lie in the folder."""
        return Step(self, name, self.contents.key(inputs), [self.folder / output for output in outputs])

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


@dataclass
class Step:
    """Run it as `if step.is_due: with step: ...`."""

    workspace: Workspace
    name: str
    key: str
    outputs: list[Path]
    #: What the step has found out, as JSON. A finished step gets it back when it is asked `is_due`.
    notes: dict[str, Any] = field(default_factory=dict)
    _began: float = 0
    _further: list[str] = field(default_factory=list)

    @property
    def _stamp(self) -> Path:
        return self.workspace.folder / "steps" / f"{self.name.replace(' ', '_')}.json"

    def _state(self, further: Sequence[str]) -> dict[str, object]:
        paths = *self.outputs, *(self.outputs[0].with_name(name) for name in further)
        return {"key": self.key, "files": {path.name: self.workspace.contents.digest(path) for path in paths}}

    @property
    def is_due(self) -> bool:
        """Whether the step has to run."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, ReorderError):
            stamp = json.loads(self._stamp.read_bytes())
            notes = stamp.pop("notes")
            if stamp == self._state(list(stamp["files"])[len(self.outputs) :]):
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
        return self.outputs

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is None:
            write_lines(self._stamp, [json.dumps(self._state(self._further) | {"notes": self.notes})])
            if (seconds := time.monotonic() - self._began) >= 1:
                log.info("  took %s s", f"{seconds:.0f}")
