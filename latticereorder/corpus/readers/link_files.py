"""A reader for each way in which a file lays out its links. Each gives one entry for each sentence."""

import marshal
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import repeat
from typing import IO, NamedTuple

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of, split_tokens
from latticereorder.corpus.in_step import UNLISTED
from latticereorder.corpus.readers.columns import split_columns
from latticereorder.corpus.readers.giza import giza_entries
from latticereorder.corpus.readers.link_notations import WithEndMark, ZeroBased
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.errors import ReorderError, excerpt, log

#: fairseq numbers its links as A-0, A-1...
FAIRSEQ_PREFIX = "A-"
NUMBERED_LINKS = re.compile(rf" *(?:{FAIRSEQ_PREFIX})?([0-9]{{1,9}}):?(?:[ \t]+(?:\|\|\|)?|$)(.*)")
NAACL_LINK = re.compile(
    r"\s*([0-9]{1,9})\s+([0-9]{1,9})\s+([0-9]{1,9})(?:\s+([SP]))?(?:\s+(?:[01]?\.[0-9]+|(?<=[SP]\s)1))?\s*"
)
_RWTH = re.compile(r"SENT: *([0-9]{1,9})\s*|([SP]) +([0-9]{1,9}) +([0-9]{1,9})\s*")
_MAX_SKIPPED_SENTENCES = 100_000

#: A sentence's number where the file gives one, and its links.
_Entry = tuple[int | None, NumberedLine]


@dataclass(frozen=True)
class LinkLines(Reader):
    """A line of links for each sentence."""

    notation: str = "pairs"

    def __str__(self) -> str:
        return self.notation


@dataclass(frozen=True)
class NumberedLinks(Reader):
    """Each line starts with its sentence's number. Without a `first_number`, lines stay in the file's order."""

    first_number: int | None

    def __str__(self) -> str:
        return "numbered pairs"

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        entries = _numbered_entries(lines_of(chunks), name)
        if self.first_number is None:
            return (entry for _, entry in entries)
        return _in_numbered_order(entries, name, self.first_number)


@dataclass(frozen=True)
class LinkColumn(Reader):
    """Links beside text or a score."""

    separator: str
    column: int
    #: Whether the target, in the column before the links, has one more position for its end.
    has_end_mark: bool = False

    def __str__(self) -> str:
        described = f"pairs in column {self.column + 1}"
        return f"{described}, less those of the end mark" if self.has_end_mark else described

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        for number, line in lines_of(chunks):
            if self.has_end_mark:
                yield number, _without_end_mark(line, self.separator)
            else:
                cells = split_columns(line, self.separator)
                yield number, cells[self.column] if self.column < len(cells) else ""


class GizaLinks(Reader):
    """GIZA++'s A3 file, with a header before each pair."""

    def __str__(self) -> str:
        return "GIZA++ A3"

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        return _in_numbered_order(giza_entries(lines_of(chunks), name), name, 1)


class NaaclLinks(Reader):
    """Lines such as `0001 1 2 S`."""

    def __str__(self) -> str:
        return "a link a line, from 1 (NAACL 2003)"

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        return _listed(_naacl_links(lines_of(chunks), name), name)


class RwthLinks(Reader):
    """Lines such as `S 0 1`, under `SENT: 0`."""

    def __str__(self) -> str:
        return "a link a line under SENT: headers"

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        return _listed(_rwth_links(lines_of(chunks), name), name)


def _without_end_mark(line: str, separator: str) -> str:
    text, links, *_ = *split_columns(line, separator), ""
    end = f"-{len(split_tokens(text))}"
    return WithEndMark(" ".join(link for link in split_tokens(links) if not link.endswith(end)))


def _numbered_entries(lines: Iterable[NumberedLine], name: str) -> Iterator[_Entry]:
    for number, line in lines:
        if match := NUMBERED_LINKS.fullmatch(line):
            yield int(match[1]), (number, match[2])
        elif line.strip(" \t"):
            raise ReorderError(f"{name}:{number}: {excerpt(line)} has no sentence number; give every line one, or none")


def _in_numbered_order(entries: Iterable[_Entry], name: str, first: int) -> Iterator[NumberedLine]:
    """Entries that come early, as in joined MGIZA parts, wait on disk."""
    due, waiting = first, dict[int, int]()
    store: IO[bytes] | None = None

    def taken(sentence: int) -> NumberedLine:
        assert store is not None
        store.seek(waiting.pop(sentence))
        return marshal.load(store)

    with ExitStack() as stack:
        for sentence, entry in entries:
            if sentence is None and not waiting:
                yield entry
            elif sentence == due or (sentence == first and not waiting):  # The second is a further corpus.
                due = (sentence or 0) + 1
                yield entry
                while due in waiting:
                    yield taken(due)
                    due += 1
            elif sentence is not None and (sentence < due or sentence in waiting):
                raise ReorderError(f"{name}:{entry[0]}: sentence {sentence} comes twice; join each part only once")
            elif sentence is not None:
                store = store or stack.enter_context(tempfile.TemporaryFile())
                waiting[sentence] = store.seek(0, 2)
                marshal.dump(entry, store)
        if due == first and waiting:
            due = min(waiting)  # The file is cut from a larger one.
        for sentence in sorted(waiting):
            entry = taken(sentence)
            if sentence > due:
                missing = f"{due} (up to {sentence - 1})" if sentence - 1 > due else str(due)
                log.warning("%s: sentence %s is missing, so it has no links", name, missing)
            yield from _skipped(sentence - due, name, entry[0])
            yield entry
            due = sentence + 1


def _skipped(count: int, name: str, number: int) -> Iterator[NumberedLine]:
    if count > _MAX_SKIPPED_SENTENCES:
        raise ReorderError(f"{name}:{number}: {count:,} sentence numbers are skipped; number the sentences from 1")
    return repeat((number, ""), count)


class _ListedLink(NamedTuple):
    line: int
    sentence: int
    #: As a pair from 0; empty if the line only names its sentence.
    text: str


def _naacl_links(lines: Iterable[NumberedLine], name: str) -> Iterator[_ListedLink]:
    for number, line in lines:
        if match := NAACL_LINK.fullmatch(line):
            sentence, first, second = map(int, match.groups()[:3])
            if first == second == 0:
                raise ReorderError(f"{name}:{number}: a link a line counts words from 1, and 0 is NULL; add 1 to each")
            text = f"{first - 1}{'?' if match[4] == 'P' else '-'}{second - 1}"
            yield _ListedLink(number, sentence, text if first and second else "")
        elif line.strip():
            raise ReorderError(f"{name}:{number}: {excerpt(line)} is not a link; expected sentence, two words, S or P")


def _rwth_links(lines: Iterable[NumberedLine], name: str) -> Iterator[_ListedLink]:
    sentence = 0
    for number, line in lines:
        if match := _RWTH.fullmatch(line):
            sentence = int(match[1] or sentence)
            sign = "?" if match[2] == "P" else "-"
            yield _ListedLink(number, sentence, "" if match[1] else f"{match[3]}{sign}{match[4]}")
        elif line.strip():
            raise ReorderError(f"{name}:{number}: {excerpt(line)} is not a link; expected SENT: 0, S 0 1 or P 0 1")


def _listed(links: Iterable[_ListedLink], name: str) -> Iterator[NumberedLine]:
    """The lines may stand in any order, so all are held: such files are made by hand. Others have no links."""
    by_sentence: dict[int, list[_ListedLink]] = defaultdict(list)
    for link in links:
        by_sentence[link.sentence].append(link)
    due = 0 if 0 in by_sentence else 1
    for sentence, own in sorted(by_sentence.items()):
        yield from _skipped(sentence - due, name, own[0].line)
        yield own[0].line, ZeroBased(" ".join(link.text for link in own if link.text))
        due = sentence + 1
    yield from repeat(UNLISTED)
