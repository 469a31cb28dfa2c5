"""Reads a `moses.ini`, and writes it again with other weights or files."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple
from urllib.parse import quote, unquote

from latticereorder.corpus.files import FilePath, display_name, read_lines
from latticereorder.corpus.output import refuse_overwriting
from latticereorder.errors import ReorderError, excerpt, log

#: Each feature's weights, by its name.
Weights = dict[str, list[float]]
_SECTION = re.compile(r"\[(.*)\]")
_FULL_NAMES = {
    "v": "verbose",
    "th": "threads",
    "dl": "distortion-limit",
    "s": "stack",
    "sd": "stack-diversity",
    "b": "beam-threshold",
    "edt": "early-discarding-threshold",
    "tot": "translation-option-threshold",
    "cbp": "cube-pruning-pop-limit",
    "cbd": "cube-pruning-diversity",
    "cbls": "cube-pruning-lazy-scoring",
}
#: The file has no quoting, so Moses can read no path with these. The package writes them as in a URL.
UNWRITABLE = re.compile(r"[\s#]")
_STATEFUL = ("Distortion", "LM", "LexicalReordering", "OpSequenceModel")
_LATTICE_INPUT = 2
#: Moses tunes every feature but this.
UNKNOWN_WORD_PENALTY = "UnknownWordPenalty"


class Feature(NamedTuple):
    """One line of the section `[feature]`."""

    kind: str
    name: str
    settings: dict[str, str]
    line_number: int

    @property
    def is_tuned(self) -> bool:
        """As in Moses, whose n-best lists show only such features."""
        return self.settings.get("tuneable", str(self.kind != UNKNOWN_WORD_PENALTY)).lower() not in ("false", "0")


def _written(path: str) -> str:
    return UNWRITABLE.sub(lambda match: quote(match[0]), path.replace("%", "%25")) if UNWRITABLE.search(path) else path


class Config:
    """A decoder's configuration."""

    def __init__(self, lines: Iterable[str], name: str, folder: str = "") -> None:
        """A relative path is looked for in `folder`, and then from the working folder."""
        self.name, self._folder, self._lines = name, folder, list(lines)
        #: Each section's lines, by their numbers.
        self.sections: dict[str, dict[int, str]] = {}
        section: dict[int, str] = {}
        for number, line in enumerate(self._lines, 1):
            line = line.partition("#")[0].strip()
            if heading := _SECTION.fullmatch(line):
                section = self.sections.setdefault(_FULL_NAMES.get(heading[1], heading[1]), {})
            elif line:
                section[number] = line
        self.features: list[Feature] = []
        unnamed = Counter[str]()
        for number, line in self.sections.get("feature", {}).items():
            kind, *parts = line.split()
            settings = dict(part.partition("=")[::2] for part in parts)
            self.features.append(Feature(kind, settings.get("name") or f"{kind}{unnamed[kind]}", settings, number))
            if "name" not in settings:
                unnamed[kind] += 1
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
    def listed_features(self) -> list[str]:
        """The names in Moses's n-best lists: first of the features that look at a phrase's neighbours."""
        features = sorted(self.features, key=lambda feature: not feature.kind.endswith(_STATEFUL))
        return [feature.name for feature in features if feature.is_tuned]

    @property
    def arc_score_count(self) -> int:
        """How many scores Moses wants on each arc, or 0 if the file does not say."""
        settings = next((each.settings for each in self.features if each.kind == "InputFeature"), {})
        count = settings.get("num-input-features", settings.get("num-features", ""))
        return int(count) if re.fullmatch("[0-9]{1,3}", count) else 0

    @property
    def phrase_table(self) -> Feature | None:
        """The first phrase table that is a text file."""
        return next((feature for feature in self.features if feature.kind == "PhraseDictionaryMemory"), None)

    def path_of(self, feature: Feature) -> str:
        """The file that a feature names. Like Moses, this tries the name with `.gz` too."""
        if not (path := feature.settings.get("path")):
            raise ReorderError(f"{self.name}:{feature.line_number}: {feature.kind} names no file; add path=FILE")
        found = self._places_of(path)
        return next((place for place in found[::-1] if os.path.samefile(place, found[0])), path)

    def _places_of(self, path: str) -> list[str]:
        """Where it exists: beside the configuration, from the working folder, or both."""
        names = [name + suffix for name in (path, unquote(path)) for suffix in ("", ".gz")]
        places = ([os.path.join(folder, name) for name in names] for folder in (self._folder, ""))
        return [found for each in places if (found := next(filter(os.path.exists, each), None))]

    def check_files(self, outputs: Iterable[FilePath], program: str | None) -> None:
        """Raises if an output would replace a file named here, or Moses. Warns of a name that fits two files."""
        named = [each.settings["path"] for each in self.features if each.settings.get("path")]
        for section, lines in self.sections.items():
            named += [line.split()[-1] for line in lines.values() if section.endswith("-file")]
        places = list(map(self._places_of, named))
        beside = [os.path.join(self._folder, path) for path in named]  # Even a new file there would hide the model.
        refuse_overwriting([*chain.from_iterable(places), *beside, program or "-"], outputs)
        for found in places:
            if len(found) > 1 and not os.path.samefile(*found):
                log.warning("%s: reading %s, which lies beside it, and not %s in the working folder", self.name, *found)

    def text(self, weights: Mapping[str, Sequence[float]] | None = None, paths: Mapping[str, str] | None = None) -> str:
        """The file as it was, but for these features' weights and paths."""
        lines, weights, paths = list(self._lines), weights or {}, paths or {}
        for number, line in self.sections.get("weight", {}).items():
            if (name := line.partition("=")[0].strip()) in weights:
                lines[number - 1] = f"{name}= " + " ".join(f"{weight:.6g}" for weight in weights[name])
        for feature in self.features:
            if feature.name in paths:
                settings = feature.settings | {"path": _written(paths[feature.name])}
                lines[feature.line_number - 1] = " ".join([feature.kind, *map("=".join, settings.items())])
        return "\n".join(lines).rstrip("\n")

    def found_paths(self) -> dict[str, str]:
        """The full paths of the files that Moses would not find by the names that they have here."""
        named = {feature.name: feature for feature in self.features if feature.settings.get("path")}
        found = {name: self.path_of(feature) for name, feature in named.items()}
        moved = (
            name
            for name, path in found.items()
            if path.removesuffix(".gz") != named[name].settings["path"].removesuffix(".gz")
        )
        return {name: os.path.abspath(found[name]) for name in moved}
