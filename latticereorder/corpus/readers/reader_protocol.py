"""What the readers share: their interface, the sample of a file that chooses one, and tests on its columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import log

_SAMPLE_LINES = 300
#: A line with more cells than this is a sentence, and no row of a table.
MAX_COLUMNS = 100
#: Capitals, as most tag sets have them, or a Japanese part of speech.
_TAG = re.compile(r"[-$]?[A-Z](?![a-z])\S*|[^\W\da-zA-Z]{0,3}(詞|記号|接頭辞|接尾辞|語尾|特殊)([-,].*)?")
_CHUNK_LABEL = re.compile(r"O|[BIESLU]-\S+")


class Sample(NamedTuple):
    """The start of a file."""

    name: str
    #: With the blank lines between them, but none at either end.
    lines: list[str]
    #: Only a corpus's source has options that name its format.
    has_options: bool = True
    ends_in_blank: bool = False

    @property
    def filled(self) -> list[str]:
        """The lines that are not blank."""
        return [line for line in self.lines if line]

    def doubt(self, reading: str, option: str) -> None:
        """Warns that the file may be misread."""
        remedy = option if self.has_options else "if that is wrong, give the text alone, a sentence a line"
        log.warning("%s: %s; %s", self.name, reading, remedy)


def sampled(chunks: Iterator[Chunk], name: str) -> tuple[Sample, Iterator[Chunk]]:
    """A file's sample, and the whole file."""
    head = []
    for chunk in chunks:
        head.append(chunk)
        if chunk.text.strip(" \t\n") or len(head) > 16:
            break
    lines = head[-1].text.lstrip("\n").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if head else []
    text = "\n".join(line if line.strip(" \t") else "" for line in lines).strip("\n")
    ends_in_blank = bool(head) and head[-1].text.endswith("\n\n")
    return Sample(name, text.split("\n") if text else [], ends_in_blank=ends_in_blank), chain(head, chunks)


class Reader:
    """Reads one format. `str` says what the format is, for `check`."""

    #: As `--source-format` names it.
    format = "text"
    has_links = False

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        """Each sentence's text, with the number of its first line."""
        return lines_of(chunks)

    def parse(self, text: str, name: str, number: int) -> Sentence:
        """The sentence of one block."""
        raise NotImplementedError

    def links(self, text: str) -> str:
        """The links of one block, if the format `has_links`."""
        return ""

    def ids(self, sample: Sample) -> list[str]:
        """The numbers that the file gives its first sentences."""
        return []


def mostly(verdicts: Iterable[object], share: float = 0.75) -> bool:
    """Whether there are verdicts, and that share of them is true."""
    counted = list(map(bool, verdicts))
    return bool(counted) and sum(counted) >= share * len(counted)


def look_like_tags(cells: Sequence[str]) -> bool:
    """Whether these are parts of speech by their form. Punctuation, which often is its own tag, has no say."""
    return mostly(_TAG.fullmatch(cell) for cell in cells if any(map(str.isalnum, cell)))


def look_like_chunk_labels(cells: Sequence[str]) -> bool:
    """Whether these are BIO labels or their like."""
    return mostly(map(_CHUNK_LABEL.fullmatch, cells), 1)


def tag_column(words: Sequence[str], columns: Sequence[Sequence[str]]) -> int | None:
    """Which of the columns beside the words holds parts of speech: by their form, or else by their small number."""
    candidates = {at: cells for at, cells in enumerate(columns) if not look_like_chunk_labels(cells)}
    shaped = (at for at, cells in candidates.items() if look_like_tags(cells) and list(cells) != list(words))
    few = (at for at, cells in candidates.items() if _are_few_names(cells, len(set(words)) // 2))
    return next(chain(shaped, few), None)


def _are_few_names(cells: Sequence[str], most: int) -> bool:
    return len(cells) >= 20 and 2 < len(set(cells)) <= most and mostly((cell[:1].isalpha() for cell in cells), 0.6)
