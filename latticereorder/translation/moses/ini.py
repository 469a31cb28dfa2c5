"""Reads a `moses.ini` as Moses's Parameter.cpp does, and writes it again with other weights or files."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple
from urllib.parse import quote, unquote

from latticereorder.corpus.files import FilePath, display_name, read_lines, split_tokens
from latticereorder.corpus.output import refuse_overwriting
from latticereorder.errors import ReorderError, excerpt, log
from latticereorder.translation.moses.values import as_boolean, as_integer, is_msd_bidirectional_fe

#: Each feature's weights, by its name.
Weights = dict[str, list[float]]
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
#: Moses tunes every feature but this, unless `tuneable` says otherwise.
UNKNOWN_WORD_PENALTY = "UnknownWordPenalty"
_OF_ONE_SCORE = (UNKNOWN_WORD_PENALTY, "WordPenalty", "PhrasePenalty", "Distortion", "KENLM", "SRILM")
_MOST_SCORES = 999
#: The settings of a feature that hold booleans.
_SWITCHES = ("tuneable", "tuneable-components", "oov-feature", "require-sorting-after-source-context")


class Feature(NamedTuple):
    """One line of the section `[feature]`."""

    kind: str
    name: str
    settings: dict[str, str]
    line_number: int

    @property
    def size(self) -> int | None:
        """How many scores it has, where that can be told without Moses."""
        if self.kind == "LexicalReordering" and is_msd_bidirectional_fe(self.settings.get("type", "")):
            return 6
        if self.kind in _OF_ONE_SCORE and not as_boolean(self.settings.get("oov-feature", "0")):
            return 1
        return as_integer(self.settings.get("num-features", "1" if self.kind == "InputFeature" else ""))

    def tuned_scores(self, size: int) -> list[int]:
        """Which of its `size` scores are tuned. Moses's n-best lists show only those."""
        if not as_boolean(self.settings.get("tuneable", str(self.kind != UNKNOWN_WORD_PENALTY))):
            return []
        if "tuneable-components" not in self.settings:
            return list(range(size))
        return [at for at, text in enumerate(_components(self)) if as_boolean(text)]


def _components(feature: Feature) -> list[str]:
    return [text for text in feature.settings["tuneable-components"].split(",") if text]


def _written(path: str) -> str:
    return UNWRITABLE.sub(lambda match: quote(match[0]), path.replace("%", "%25")) if UNWRITABLE.search(path) else path


def _weight_text(name: str, weights: Sequence[float]) -> str:
    return f"{name}= " + " ".join(f"{weight:.6g}" for weight in weights)


class Config:
    """A decoder's configuration."""

    def __init__(self, lines: Iterable[str], name: str, folder: str = "") -> None:
        """A relative path is looked for in `folder`, and then from the working folder."""
        self.name, self._folder, self._lines = name, folder, list(lines)
        #: Each section's lines, by their numbers. To Moses, a section without lines is not there.
        self.sections = self._sections()
        self.features = self._features()
        self.weights = self._weights()

    def _sections(self) -> dict[str, dict[int, str]]:
        sections: dict[str, dict[int, str]] = {}
        section = None
        for number, line in enumerate(self._lines, 1):
            line = line.partition("#")[0].strip(" \t\r")
            if line.startswith("["):
                section = line[1 : line.index("]")] if "]" in line else section
            elif line and section is not None:
                sections.setdefault(section, {})[number] = line
        for short in sections.keys() & _FULL_NAMES.keys():
            full = _FULL_NAMES[short]
            log.warning("%s: Moses ignores [%s], a name of its command line only; write [%s]", self.name, short, full)
            sections.setdefault(full, sections.pop(short))
        return sections

    def _entries(self, *sections: str) -> list[tuple[int, str]]:
        return [entry for section in sections for entry in self.sections.get(section, {}).items()]

    def _features(self) -> list[Feature]:
        renamed = [word for _, line in self._entries("feature-name-overwrite") for word in split_tokens(line)]
        kinds = dict(zip(renamed[::2], renamed[1::2], strict=False))
        features: list[Feature] = []
        unnamed = Counter[str]()
        for number, line in self._entries("feature", "feature-add"):
            kind, settings = self._settings(number, line)
            kind = kinds.get(kind, kind)
            features.append(Feature(kind, settings.get("name") or f"{kind}{unnamed[kind]}", settings, number))
            if not settings.get("name"):
                unnamed[kind] += 1
        for number, line in self._entries("feature-overwrite"):
            name, settings = self._settings(number, line)
            feature = next((feature for feature in features if feature.name == name), None)
            if feature is None:
                raise ReorderError(f"{self.name}:{number}: no feature is called {excerpt(name)}; check its name")
            feature.settings.update(settings)
        return features

    def _settings(self, number: int, line: str) -> tuple[str, dict[str, str]]:
        """A line's first word, and its `key=value` pairs. Raises where Moses would."""
        first, *parts = split_tokens(line)
        settings: dict[str, str] = {}
        for part in parts:
            key, equals, value = part.partition("=")
            if not equals or key in settings:
                raise ReorderError(f"{self.name}:{number}: Moses refuses {excerpt(part)}; give each key=value once")
            if key in _SWITCHES and None in map(as_boolean, filter(None, value.split(",")) if value else [""]):
                raise ReorderError(f"{self.name}:{number}: Moses refuses {excerpt(part)}; write true or false")
            settings[key] = value
        return first, settings

    def _weights(self) -> Weights:
        weights = dict(self._weight_line(*entry) for entry in self._entries("weight-add", "weight"))
        for number, line in self._entries("weight-overwrite"):
            for part in re.split(r"[ \t]+(?=[^ \t]+=(?:[ \t]|$))", line):
                name, *values = split_tokens(part)
                earlier = weights.get(name[:-1], [])
                # An x keeps the weight that stood there.
                values = [
                    repr(earlier[at]) if text == "x" and at < len(earlier) else text for at, text in enumerate(values)
                ]
                weights.update([self._weight_line(number, " ".join([name, *values]))])
        for feature in self.features:
            size = len(weights.get(feature.name, ())) or feature.size or 0
            if "tuneable-components" in feature.settings and size and len(_components(feature)) != size:
                place = f"{self.name}:{feature.line_number}"
                raise ReorderError(f"{place}: tuneable-components does not fit {feature.name}; give {size} values")
            if feature.name not in weights and 0 < size <= _MOST_SCORES:
                weights[feature.name] = [1.0] * size
                if feature.kind != UNKNOWN_WORD_PENALTY:
                    log.warning("%s: %s has no line under [weight], so its weights are 1", self.name, feature.name)
        return weights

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
        value = as_integer(line)
        if value is None:
            raise ReorderError(f"{self.name}:{number}: [{section}] cannot be {excerpt(line)}; give a whole number")
        return value

    @property
    def is_for_lattices(self) -> bool:
        """Whether the input is PLF."""
        return self.number("inputtype", 0) == _LATTICE_INPUT

    @property
    def listed_scores(self) -> dict[str, list[int]]:
        """The scores in Moses's n-best lists, by feature: first of the features that look at a phrase's neighbours."""
        features = sorted(self.features, key=lambda feature: not feature.kind.endswith(_STATEFUL))
        scores = {each.name: each.tuned_scores(len(self.weights.get(each.name, ()))) for each in features}
        return {name: places for name, places in scores.items() if places}

    @property
    def arc_score_count(self) -> int:
        """How many scores Moses wants on each arc, or 0 if the file does not say."""
        settings = next((each.settings for each in self.features if each.kind == "InputFeature"), {})
        count = as_integer(settings.get("num-input-features", settings.get("num-features", ""))) or 0
        return count if 0 < count <= _MOST_SCORES else 0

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
        unwritten = dict(weights)
        if weights and "weight-overwrite" in self.sections:  # It would undo them, so its values move to [weight].
            unwritten = self.weights | unwritten
            for number, _ in self._entries("weight-overwrite"):
                lines[number - 1] = ""
        written = set()
        for number, line in self._entries("weight-add", "weight"):
            name = line.partition("=")[0].strip()
            if name in unwritten:
                lines[number - 1] = _weight_text(name, unwritten[name])
                written.add(name)
        added = [
            _weight_text(name, each) for name, each in unwritten.items() if name not in written and set(each) != {1}
        ]
        for number, line in self._entries("feature", "feature-add", "feature-overwrite"):
            first, settings = self._settings(number, line)
            name = next((each.name for each in self.features if each.line_number == number), first)
            if name in paths and "path" in settings:
                settings["path"] = _written(paths[name])
                lines[number - 1] = " ".join([first, *map("=".join, settings.items())])
        text = "\n".join(lines).rstrip("\n")
        return "\n".join([text, "", "[weight]", *added]) if added else text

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
