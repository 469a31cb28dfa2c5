"""What a step's inputs hold. Options are walked whole, so a file counts by its content wherever it is named."""

import hashlib
import importlib.metadata
import importlib.util
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path

from latticereorder.alignment.aligner_file import aligner_bytes
from latticereorder.alignment.trained import TrainedAligner
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath, Lines, format_suffix
from latticereorder.corpus.input_options import FILES
from latticereorder.errors import ReorderError
from latticereorder.reordering.model import Model

_PACKAGE = Path(__file__).parents[2]
#: A folder with one of these is a model, of spaCy or of transformers. Any other only happens to bear an option's name.
_MODEL_FOLDER_MARKS = ("meta.json", "config.json")
#: Such as `udpipe:` before the name of a file.
_KIND = re.compile(r"([a-z]{2,}):(.+)", re.DOTALL)
_TOOLS_OF_DEVELOPERS = re.compile(r"""extra *== *['"](test|dev|judges)['"]""")


class Contents:
    """Hashes values with all the files that they name, and remembers those files."""

    def __init__(self) -> None:
        self._digests: dict[tuple[str, int, int, int, int], str] = {}

    def key(self, value: object) -> str:
        """A hash of the value, of the files that it names, and of the code that will read them."""
        return hashlib.sha256(repr([_code_digest(), self._described(value, [])]).encode()).hexdigest()

    def files_named_by(self, value: object) -> list[FilePath]:
        """Raises at one that is missing or a pipe."""
        files: list[FilePath] = []
        self._described(value, files)
        return files

    def _described(self, value: object, files: list[FilePath]) -> object:
        if value is None or isinstance(value, int | float):
            return value
        if isinstance(value, os.PathLike):
            return self._file(value, files)
        if isinstance(value, str):
            return value, [self._file(path, files) for path in _files_behind(value)]
        if isinstance(value, Model):
            # The fingerprint covers what the model holds; its settings may name files as well.
            named = [
                each
                for name, each in vars(value).items()
                if isinstance(each, str) and name not in ("name", "rule_text")
            ]
            return value.fingerprint(), self._described(named, files)
        if isinstance(value, Corpus):
            settings = {each.name: getattr(value, each.name) for each in fields(value)}
            # Its files may move, so their names do not count.
            digests = {name: self._file(path, files) for name in FILES if (path := settings.pop(name)) is not None}
            return digests, self._described(settings, files)
        if isinstance(value, TrainedAligner):
            return hashlib.sha256(aligner_bytes(value)).hexdigest()
        if is_dataclass(value):
            return self._described({each.name: getattr(value, each.name) for each in fields(value)}, files)
        if isinstance(value, Mapping):
            return [(name, self._described(each, files)) for name, each in value.items()]
        if isinstance(value, set | frozenset):
            return self._described(sorted(value), files)
        if isinstance(value, list | tuple):
            return [self._described(each, files) for each in value]
        raise TypeError(f"the content of a {type(value).__name__} is unknown, so it cannot be part of a step's key")

    def _file(self, path: FilePath, files: list[FilePath]) -> tuple[str, str]:
        """The extension counts too, as it can decide how a file is read."""
        if not isinstance(path, Lines):
            files.append(path)
        return format_suffix(path), self.digest(path)

    def digest(self, path: FilePath) -> str:
        """A hash of a file's bytes."""
        if isinstance(path, Lines):
            return hashlib.sha256(path.data).hexdigest()
        if not os.path.isfile(path):
            raise ReorderError(f"{path}: no such file; an experiment reads its inputs often, so they cannot be pipes")
        status = os.stat(path)
        identity = os.fspath(path), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if identity not in self._digests:
            with open(path, "rb") as file:
                self._digests[identity] = hashlib.file_digest(file, "sha256").hexdigest()
        return self._digests[identity]


def _files_behind(text: str) -> list[Path]:
    """The files that a setting may name: a file, a model's folder or an installed pipeline, perhaps after a `kind:`."""
    places = [os.path.expanduser(text)]
    if match := _KIND.fullmatch(text):
        kind, name = match.groups()
        places.append(name)
        if kind == "spacy" and name.isidentifier() and (package := importlib.util.find_spec(name)):
            places += package.submodule_search_locations or ()
    files = []
    for place in places:
        if os.path.isfile(place):
            files.append(Path(place))
        elif place and any(os.path.isfile(os.path.join(place, mark)) for mark in _MODEL_FOLDER_MARKS):
            files += _files_in(Path(place))
    return files


def _files_in(folder: Path) -> list[Path]:
    """Without those that Python, Git and editors keep for themselves."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return [path for path in paths if not _is_hidden(path.relative_to(folder).parts)]


def _is_hidden(names: Iterable[str]) -> bool:
    return any(name == "__pycache__" or name.startswith(".") for name in names)


@cache
def _code_digest() -> str:
    """Of the package's files, and of the versions of what it uses. A version number misses a checkout's changes."""
    digest = hashlib.sha256()
    for path in _files_in(_PACKAGE):
        if path.relative_to(_PACKAGE).parts[0] not in ("cli", "sample"):
            digest.update(path.read_bytes())
    requirements: list[str] = []
    with suppress(importlib.metadata.PackageNotFoundError):
        requirements = importlib.metadata.requires("latticereorder") or []
    for requirement in requirements:
        if not _TOOLS_OF_DEVELOPERS.search(requirement):
            with suppress(importlib.metadata.PackageNotFoundError):
                digest.update(importlib.metadata.version(re.split(r"[^\w.-]", requirement)[0]).encode())
    return digest.hexdigest()
