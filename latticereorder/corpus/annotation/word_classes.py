"""Induced word classes, which stand in for tags in a language without a tagger, and their file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from latticereorder.corpus.files import FilePath, display_name, read_chunks
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.sniff import own_lines
from latticereorder.corpus.spelling import normal_form
from latticereorder.errors import ReorderError

CLASSES_VERSION = 1
_HEADER = "#latticereorder-classes "
#: Opens the entries for rare words. No token holds a space.
RARE = "rare "


def fallbacks(word: str) -> list[str]:
    """The entries that may speak for a word, the most specific first: itself, its shape with its ending, any word."""
    lower = word.lower()
    shape = "0" if word[0].isdigit() else "A" if word[0].isupper() else "a" if word[0].isalpha() else "."
    return [lower, *(f"{RARE}{shape} {lower[-size:]}" for size in (3, 2, 1)), f"{RARE}{shape}", f"{RARE}any"]


@dataclass(frozen=True)
class WordClasses:
    class_of: dict[str, str]

    @cached_property
    def _by_normal_form(self) -> dict[str, str]:
        """Older files have words as they were typed. Of several spellings, the first is the commonest."""
        entries = "\n".join(self.class_of)
        if normal_form(entries) == entries:
            return self.class_of
        return {normal_form(entry): name for entry, name in reversed(self.class_of.items())} | self.class_of

    def __getstate__(self) -> dict[str, object]:
        return {"class_of": self.class_of}

    def __getitem__(self, word: str) -> str:
        known = self._by_normal_form
        word = normal_form(word)
        return known.get(word.lower()) or next((known[entry] for entry in fallbacks(word) if entry in known), "C0")

    def tagged(self, sentence: Sentence) -> Sentence:
        """The sentence with the classes of its words as tags."""
        if sentence.is_placeholder or not sentence.words:
            return sentence
        return replace(sentence, tags=tuple(map(self._cached_class, sentence.words)))

    @cached_property
    def _cached_class(self) -> Callable[[str], str]:
        return lru_cache(maxsize=2**16)(self.__getitem__)

    def lines(self) -> Iterator[str]:
        yield f"{_HEADER}{CLASSES_VERSION} {len(self.class_of)}"
        for entry, name in self.class_of.items():
            # At the start of a line, U+FEFF would be taken for a byte-order mark.
            yield f" {entry}\t{name}" if entry.startswith("\ufeff") else f"{entry}\t{name}"

    @classmethod
    def load(cls, path: FilePath) -> "WordClasses":
        name = display_name(path)
        lines = own_lines(read_chunks(path), name)
        header = next(lines, (1, ""))[1]
        if not header.startswith(_HEADER):
            raise ReorderError(f"{name}:1: not a file of word classes; give the .classes file that `prepare` wrote")
        version, _, count = header.removeprefix(_HEADER).strip().partition(" ")
        if version != str(CLASSES_VERSION):
            raise ReorderError(f"{name}:1: the format's version is newer than this release; upgrade latticereorder")
        entries = []
        for number, line in lines:
            columns = [column.strip(" ") for column in line.strip(" \t").split("\t")]
            if len(columns) == 2 and " " not in columns[1]:
                entries.append((columns[0], columns[1]))
            elif columns != [""]:
                raise ReorderError(f"{name}:{number}: expected a word, a tab and a class; run `prepare` again")
        if count != str(len(entries)):
            raise ReorderError(f"{name}: {len(entries)} entries, not as many as line 1 says; is the file cut off?")
        return cls(dict(entries))
