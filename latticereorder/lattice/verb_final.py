"""Orders that end in a verb (thesis 4.5 and 5.6)."""

import unicodedata
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache, partial, reduce

from latticereorder.corpus.sentence import Sentence
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.sublattice import filtered
from latticereorder.options import BuildOptions


@lru_cache(maxsize=2**12)
def _has_tag(tag: str, patterns: tuple[str, ...]) -> bool:
    return any(tag == pattern or fnmatchcase(tag, pattern) for pattern in patterns)


@lru_cache(maxsize=2**14)
def _is_punctuation(word: str) -> bool:
    return all(unicodedata.category(character)[0] == "P" or character == "`" for character in word)


class VerbEndings:
    """Punctuation is passed over, and auxiliaries may follow the verb."""

    def __init__(self, sentence: Sentence, options: BuildOptions) -> None:
        def tagged(patterns: Iterable[str]) -> set[int]:
            patterns = tuple(patterns)
            columns = [column for column in (sentence.tags, sentence.universal_tags) if column]
            return {position for tags in columns for position, tag in enumerate(tags) if _has_tag(tag, patterns)}

        self._verbs, self._auxiliaries = tagged(options.verb_tags), tagged(options.auxiliary_tags)
        self._punctuation = {position for position, word in enumerate(sentence.words) if _is_punctuation(word)}

    def final_verb(self, order: Sequence[int]) -> int | None:
        """The verb that the order ends in: the one before any final auxiliaries, else the first of those."""
        verb = None
        for position in reversed(order):
            if position in self._punctuation:
                continue
            if position in self._verbs:
                verb = position
            if position not in self._auxiliaries:
                break
        return verb

    def ends_in(self, order: Iterable[int], verb: int) -> bool:
        return bool(reduce(partial(self._step, {verb}), order, 0))

    def some_path_ends_in(self, lattice: Lattice, verb: int) -> bool:
        passed_over = self._punctuation | self._auxiliaries
        # The states from which some path ends with nothing but words that are passed over.
        states = {lattice.end}
        for source, target, position, _ in reversed(lattice.arcs):
            if target in states and position == verb:
                return True
            if target in states and position in passed_over:
                states.add(source)
        return False

    def verb_final_paths(self, lattice: Lattice) -> Lattice | None:
        """The paths that end in any verb; None if there are none."""
        return filtered(lattice, partial(self._step, self._verbs), bool)

    def _step(self, verbs: set[int], ends_in_verb: int, position: int) -> int:
        if position in verbs:
            return 1
        return ends_in_verb if position in self._punctuation or position in self._auxiliaries else 0
