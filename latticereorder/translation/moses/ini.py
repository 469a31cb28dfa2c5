"""Reads a `moses.ini`, and writes it again with other weights or files."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from latticereorder.corpus.files import FilePath, display_name, read_lines
from latticereorder.errors import ReorderError, excerpt

#: Each feature's weights, by its name.
Weights = dict[str, list[float]]
_SECTION = re.compile(r"\[(.*)\]")
_LATTICE_INPUT = 2
#: Moses tunes every feature but this.
UNKNOWN_WORD_PENALTY = "UnknownWordPenalty"


class Feature(NamedTuple):
    """One line of the section `[feature]`."""

    kind: str
    name: str
    settings: dict[str, str]
    line_number: int


class Config:
    """A decoder's configuration."""

    def __init__(self, lines: Iterable[str], name: str, folder: str = "") -> None:
        """A relative path that is not found from the working folder is looked for in `folder`."""
        self.name, self._folder, self._lines = name, folder, list(lines)
        #: Each section's lines, by their numbers.
        self.sections: dict[str, dict[int, str]] = {}
        section: dict[int, str] = {}
        for number, line in enumerate(self._lines, 1):
            line = line.partition("#")[0].strip()
            if heading := _SECTION.fullmatch(line):
                section = self.sections.setdefault(heading[1], {})
            elif line:
                section[number] = line
        self.features: list[Feature] = []
        unnamed = Counter[str]()
        for number, line in self.sections.get("feature", {}).items():
            kind, *parts = line.split()
            settings = dict(part.partition("=")[::2] for part in parts)
            self.features.append(Feature(kind, settings.get("name") or f"{kind}{unnamed[kind]}", settings, number))
            unnamed[kind] += "name" not in settings
        self.weights = dict(self._weight_line(*entry) for entry in self.sections.get("weight", {}).items())

    @classmethod
    def read(cls, path: FilePath) -> "Config":
        """From a file."""
        return cls((line for _, line in read_lines(path)), display_name(path), os.path.dirname(path))

    def _weight_line(self, number: int, line: str) -> tuple[str, list[float]]:
        name, equals, values = line.partition("=")
        try:
            weights = [float(value) for value in values.split()]
            if equals and all(abs(weight) < 1e30 for weight in weights):
                return name.strip(), weights
        except ValueError:
            pass
        raise ReorderError(f"{self.name}:{number}: {excerpt(line)} gives no weights; write a line like LM0= 0.5")

    def number(self, section: str, default: int) -> int:
        """The whole number that a section holds."""
        number, line = next(iter(self.sections.get(section, {}).items()), (0, str(default)))
        if not re.fullmatch("-?[0-9]{1,9}", line):
            raise ReorderError(f"{self.name}:{number}: [{section}] cannot be {excerpt(line)}; give a whole number")
        return int(line)

    @property
    def is_for_lattices(self) -> bool:
        """Whether the input is PLF."""
        return self.number("inputtype", 0) == _LATTICE_INPUT

    @property
    def phrase_table(self) -> Feature | None:
        """The first phrase table that is a text file."""
        return next((feature for feature in self.features if feature.kind == "PhraseDictionaryMemory"), None)

    def path_of(self, feature: Feature) -> str:
        """The file that a feature names. Like Moses, this tries the name with `.gz` too."""
        if not (path := feature.settings.get("path")):
            raise ReorderError(f"{self.name}:{feature.line_number}: {feature.kind} names no file; add path=FILE")
        places = (os.path.join(folder, path + suffix) for folder in ("", self._folder) for suffix in ("", ".gz"))
        return next(filter(os.path.exists, places), path)

    def text(self, weights: Mapping[str, Sequence[float]] | None = None, paths: Mapping[str, str] | None = None) -> str:
        """The file as it was, but for these features' weights and paths."""
        lines, weights, paths = list(self._lines), weights or {}, paths or {}
        for number, line in self.sections.get("weight", {}).items():
            if (name := line.partition("=")[0].strip()) in weights:
                lines[number - 1] = f"{name}= " + " ".join(f"{weight:.6g}" for weight in weights[name])
        for feature in self.features:
            if feature.name in paths:
                settings = feature.settings | {"path": paths[feature.name]}
                lines[feature.line_number - 1] = " ".join([feature.kind, *map("=".join, settings.items())])
        return "\n".join(lines).rstrip("\n")

    def found_paths(self) -> dict[str, str]:
        """The full paths of the files that were found only in the configuration's own folder."""
        named = {feature.name: feature for feature in self.features if feature.settings.get("path")}
        found = {name: self.path_of(feature) for name, feature in named.items()}
        moved = (
            name
            for name, path in found.items()
            if path.removesuffix(".gz") != named[name].settings["path"].removesuffix(".gz")
        )
        return {name: os.path.abspath(found[name]) for name in moved}
