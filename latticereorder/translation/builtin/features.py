"""Which configurations the builtin decoder takes, and where their features stand in its vectors."""

import numpy as np

from latticereorder.corpus.files import split_tokens
from latticereorder.errors import ReorderError
from latticereorder.runtime.compiled import Array
from latticereorder.translation.builtin import n_best
from latticereorder.translation.builtin.phrase_trie import ORIENTATION_SCORES
from latticereorder.translation.moses.ini import UNKNOWN_WORD_PENALTY, Config, Feature, Weights
from latticereorder.translation.moses.values import as_boolean, as_integer, is_msd_bidirectional_fe

_FIRST_COLUMNS = {
    UNKNOWN_WORD_PENALTY: n_best.UNKNOWN_WORDS,
    "WordPenalty": n_best.WORDS,
    "PhrasePenalty": n_best.PHRASES,
    "Distortion": n_best.JUMPS,
    "KENLM": n_best.LM,
    "LexicalReordering": n_best.ORIENTATIONS,
    "PhraseDictionaryMemory": n_best.TABLE,
}
#: Settings of a feature that the builtin decoder takes with any value; with a count; and only as 0.
_FREE_SETTINGS = (
    *("name", "path", "order", "lazyken", "load", "tuneable", "tuneable-components", "verbosity", "filterable"),
    *("cache-size", "require-sorting-after-source-context"),
)
_COUNTS = ("num-features", "num-input-features", "table-limit")
_ZEROS = ("factor", "input-factor", "output-factor", "real-word-count")
#: Sections that change only Moses's speed, its messages or the breadth of its search.
_IGNORED_SECTIONS = (
    *("verbose", "threads", "max-phrase-length", "search-algorithm", "stack", "stack-diversity", "beam-threshold"),
    *("cube-pruning-pop-limit", "cube-pruning-diversity", "cube-pruning-lazy-scoring", "early-discarding-threshold"),
    *("max-trans-opt-per-coverage", "max-partial-trans-opt", "translation-option-threshold", "n-best-factor"),
    *("use-persistent-cache", "persistent-cache-size", "clean-lm-cache", "description"),
)
_READ_SECTIONS = (
    *("feature", "feature-add", "feature-overwrite", "feature-name-overwrite"),
    *("weight", "weight-add", "weight-overwrite", "distortion-limit"),
)
#: Sections that turn on what the builtin decoder lacks, and are harmless where they say no.
_SWITCH_SECTIONS = (
    *("drop-unknown", "mark-unknown", "monotone-at-punctuation", "early-distortion-cost", "disable-discarding"),
    *("minimum-bayes-risk", "lminimum-bayes-risk", "consensus-decoding", "phrase-drop-allowed", "report-all-factors"),
    *("report-segmentation", "report-segmentation-enriched", "print-id", "print-alignment-info"),
    *("continue-partial-translation", "recover-input-path", "cube-pruning-deterministic-search"),
)
#: The words that are read beyond the first gap are the bits of one integer.
_MOST_DISTORTION = 60
_TABLE_LIMIT = 20
#: Scores are summed as 32-bit floats.
_LARGEST_WEIGHT = 1e15


def _takes_setting(name: str, value: str) -> bool:
    number = as_integer(value)
    if name in _COUNTS:
        return number is not None and number >= 0
    if name in _ZEROS:
        return number == 0 and "," not in value
    if name == "type":
        return is_msd_bidirectional_fe(value)
    if name == "oov-feature":
        return not as_boolean(value)
    return name in _FREE_SETTINGS


class FeatureLayout:
    """A configuration, checked. Raises at anything that the builtin decoder lacks."""

    def __init__(self, config: Config) -> None:
        self._config = config
        for section, lines in config.sections.items():
            if not self._takes_section(section, list(lines.values())):
                raise self._lacks(f"[{section}] {' '.join(lines.values())[:40]}".strip(), min(lines, default=1))
        self.features: dict[str, Feature] = {}
        for feature in config.features:
            feature = feature._replace(kind="KENLM") if feature.kind == "SRILM" else feature  # Both score ARPA alike.
            self._check(feature)
            self.features[feature.kind] = feature
        needed = ["PhraseDictionaryMemory", "KENLM"]
        if config.is_for_lattices:
            needed.append("InputFeature")
        for kind in needed:
            if kind not in self.features:
                raise ReorderError(f"{config.name}: the feature {kind} is missing; write the file with `moses-config`")
        self.distortion_limit = config.number("distortion-limit", -1)
        if config.is_for_lattices and (self.distortion_limit or "LexicalReordering" in self.features):
            raise self._lacks("reordering on top of lattices (a [distortion-limit] but 0, or LexicalReordering)")
        if not 0 <= self.distortion_limit <= _MOST_DISTORTION:
            raise self._lacks(f"a [distortion-limit] that is missing, negative or over {_MOST_DISTORTION}")
        table = self.features["PhraseDictionaryMemory"]
        self.table_limit = as_integer(table.settings.get("table-limit", str(_TABLE_LIMIT))) or 0
        self.table_scores = self._size(table)
        self.arc_scores = self._size(self.features["InputFeature"]) if config.is_for_lattices else 0
        self.size = n_best.TABLE + self.table_scores + self.arc_scores
        firsts = _FIRST_COLUMNS | ({"InputFeature": self.size - self.arc_scores} if self.arc_scores else {})
        #: Each feature's columns, by its name.
        self.columns = {
            feature.name: slice(firsts[kind], firsts[kind] + self._size(feature))
            for kind, feature in self.features.items()
            if kind in firsts
        }

    def _takes_section(self, section: str, lines: list[str]) -> bool:
        if section in ("input-factors", "output-factors"):
            return list(map(as_integer, lines)) == [0]
        if section == "inputtype":
            return as_integer(lines[0]) in (0, 2)
        if section == "xml-input":
            return lines[0] == "pass-through"
        if section == "mapping":
            table = self._config.phrase_table
            one_table = ["T", "0"], ["0", "T", "0"], ["0", table.name if table else ""]
            return len(lines) == 1 and split_tokens(lines[0]) in one_table
        if section in _SWITCH_SECTIONS:
            return as_boolean(lines[0]) is False
        return section in _IGNORED_SECTIONS or section in _READ_SECTIONS

    def _lacks(self, what: str, line_number: int = 0) -> ReorderError:
        place = f"{self._config.name}:{line_number}" if line_number else self._config.name
        return ReorderError(f"{place}: the builtin decoder lacks {what}; use Moses, with --decoder moses")

    def _check(self, feature: Feature) -> None:
        if feature.kind == "IRSTLM":
            place = f"{self._config.name}:{feature.line_number}"
            raise ReorderError(f"{place}: the builtin decoder lacks IRSTLM; for an ARPA file, write KENLM in its place")
        if feature.kind not in (*_FIRST_COLUMNS, "InputFeature"):
            raise self._lacks(f"the feature {feature.kind}", feature.line_number)
        if feature.kind in self.features:
            raise self._lacks(f"a second {feature.kind}", feature.line_number)
        for name, value in feature.settings.items():
            if not _takes_setting(name, value):
                raise self._lacks(f"{feature.kind} with {name}={value}", feature.line_number)

    def _size(self, feature: Feature) -> int:
        size = ORIENTATION_SCORES if feature.kind == "LexicalReordering" else feature.size
        size = 1 if size is None else size
        weights = self._config.weights.get(feature.name, [])
        if not size or len(weights) != size:
            raise ReorderError(
                f"{self._config.name}:{feature.line_number}: {feature.name} needs {size or 'some'} weights; "
                "give them under [weight]"
            )
        if max(map(abs, weights)) > _LARGEST_WEIGHT:
            raise ReorderError(
                f"{self._config.name}: {feature.name} has a weight past {_LARGEST_WEIGHT:g}; scale them all"
            )
        return size

    def path_of(self, kind: str) -> str | None:
        """The file of the feature of this kind, if there is one."""
        return self._config.path_of(self.features[kind]) if kind in self.features else None

    def vector(self, weights: Weights) -> Array:
        """The weights in the decoder's columns."""
        vector = np.zeros(self.size)
        vector[n_best.UNKNOWN_WORDS] = 1
        for name in self.columns.keys() & weights.keys():
            vector[self.columns[name]] = weights[name]
        return vector
