"""The folder of an experiment, which remembers its finished steps."""

import hashlib
import json
import os
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, fields
from pathlib import Path

import filelock

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath, Lines
from latticereorder.corpus.input_options import FILES
from latticereorder.corpus.output import write_lines
from latticereorder.errors import ReorderError, log
from latticereorder.options import SyntaxOptions, is_builtin_table
from latticereorder.version import VERSION

_FOLDERS = ("steps", "models", "inputs", "translations")
_LOCK = ".lock"


class Workspace(ExitStack):
    """A step is done if it was last run with the same settings and inputs, and its files are as it left them.

    The folder is locked until the block is left.
    """

    def __init__(self, folder: FilePath) -> None:
        super().__init__()
        self.folder = Path(folder)
        self._digests: dict[tuple[str, int, int, int], str] = {}
        try:
            for name in _FOLDERS:
                (self.folder / name).mkdir(parents=True, exist_ok=True)
            self.enter_context(filelock.FileLock(self.folder / "steps" / _LOCK, timeout=0))
            for unfinished in self.folder.glob("*/.latticereorder-*.part"):
                unfinished.unlink()
        except filelock.Timeout:
            raise ReorderError(f"{folder}: another experiment is running there; wait, or choose another -o") from None
        except OSError as error:
            raise ReorderError(f"{folder}: the folder cannot be made ({error.strerror}); choose another -o") from error

    def step(self, name: str, inputs: Sequence[object], outputs: Sequence[str]) -> "Step":
        """`inputs` are paths and corpora, which count by their content, and settings; `outputs` lie in the folder."""
        key = hashlib.sha256(repr([VERSION, *map(self._described, inputs)]).encode()).hexdigest()
        return Step(self, name, key, [self.folder / output for output in outputs])

    def _described(self, value: object) -> object:
        if isinstance(value, Corpus):
            settings = {each.name: getattr(value, each.name) for each in fields(value)}
            return {name: each and self.digest(each) if name in FILES else each for name, each in settings.items()}
        return self.digest(value) if isinstance(value, os.PathLike) else value

    def files_named_by(self, options: SyntaxOptions) -> list[str]:
        """The digests of the files that options name."""
        table = None if is_builtin_table(options.precedence or "") else options.precedence
        paths = table, getattr(options, "extra_rules", None)
        return [self.digest(path) for path in paths if path and os.path.isfile(path)]

    def digest(self, path: FilePath) -> str:
        """A hash of a file's bytes."""
        if isinstance(path, Lines):
            return hashlib.sha256(path.data).hexdigest()
        if not os.path.isfile(path):
            raise ReorderError(f"{path}: no such file; an experiment reads its inputs often, so they cannot be pipes")
        status = os.stat(path)
        identity = os.fspath(path), status.st_ino, status.st_size, status.st_mtime_ns
        if identity not in self._digests:
            with open(path, "rb") as file:
                self._digests[identity] = hashlib.file_digest(file, "sha256").hexdigest()
        return self._digests[identity]


@dataclass
class Step:
    """Run it as `if step.is_due: with step: ...`."""

    workspace: Workspace
    name: str
    key: str
    outputs: list[Path]
    _began: float = 0
    _further: list[str] = field(default_factory=list)

    @property
    def _stamp(self) -> Path:
        return self.workspace.folder / "steps" / f"{self.name.replace(' ', '_')}.json"

    def _state(self, further: Sequence[str]) -> dict[str, object]:
        paths = *self.outputs, *(self.outputs[0].with_name(name) for name in further)
        return {"key": self.key, "files": {path.name: self.workspace.digest(path) for path in paths}}

    @property
    def is_due(self) -> bool:
        """Whether the step has to run."""
        with suppress(OSError, ValueError, KeyError, TypeError, ReorderError):
            stamp = json.loads(self._stamp.read_bytes())
            return bool(stamp != self._state(list(stamp["files"])[len(self.outputs) :]))
        return True

    def note_further(self, paths: Iterable[str]) -> None:
        """Files beside the first output that only running the step has shown it to write."""
        self._further = list(map(os.path.basename, paths))

    def __enter__(self) -> list[Path]:
        log.info("%s ...", self.name)
        self.outputs[0].parent.mkdir(exist_ok=True)
        self._began = time.monotonic()
        return self.outputs

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is None:
            write_lines(self._stamp, [json.dumps(self._state(self._further))])
            if (seconds := time.monotonic() - self._began) >= 1:
                log.info("  took %s s", f"{seconds:.0f}")
