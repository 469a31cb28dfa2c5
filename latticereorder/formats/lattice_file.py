"""Reads a lattice file of any format, in step with the corpus that it belongs to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath, decode_lines, display_name, format_suffix, open_bytes, peek
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.records import Record
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.subwords import in_pieces
from latticereorder.errors import MismatchError, ReorderError, counts_checked_first
from latticereorder.formats.escape import EMPTY_SENTENCE
from latticereorder.formats.far import FAR_MAGIC, LIST_MAGIC, read_far
from latticereorder.formats.jsonl import from_json
from latticereorder.formats.plf_reader import from_plf
from latticereorder.lattice.lattice import Lattice

_EMPTY_LATTICE = re.compile(rf"""|\(\(\('{EMPTY_SENTENCE}'[^']*|\{{.*"words": ?\[\].*""")


def _is_json(line: str) -> bool:
    return line.lstrip(" \t").startswith("{")


class LatticeRecord(NamedTuple):
    """One lattice and its sentence's lines, parsed by whichever process gets them."""

    place: str
    content: str | Lattice
    record: Record | None = None

    @property
    def is_blank(self) -> bool:
        """Whether it is the lattice of a blank line."""
        if isinstance(self.content, Lattice):
            return not self.content.words
        return _EMPTY_LATTICE.fullmatch(self.content.strip(" \t")) is not None

    @property
    def plain_line(self) -> str | None:
        """The line itself, unless the file is JSON Lines or an archive."""
        return self.content if isinstance(self.content, str) and not _is_json(self.content) else None

    def parse(self) -> tuple[Lattice, Sentence]:
        sentence = None if self.record is None or self.record.corpus.source is None else in_pieces(self.record.parse())
        if isinstance(self.content, Lattice):
            lattice = self.content
        elif _is_json(self.content):
            lattice = from_json(self.content, self.place)
        elif sentence is not None:
            return from_plf(self.content, sentence.words, self.place), sentence
        elif self.content.lstrip(" \t").startswith("("):
            raise ReorderError(f"{self.place}: PLF has no word positions; pass --source, or use a .jsonl or .far file")
        else:
            raise ReorderError(f"{self.place}: not a lattice; give a .jsonl, .far or .plf file that `build` wrote")
        if sentence is None:
            sentence = Sentence(lattice.words, place=self.place)
            return lattice, sentence if self.record is None else in_pieces(self.record.completed(sentence))
        if sentence.words != lattice.words:
            raise MismatchError(f"{self.place}: its words differ from those at {sentence.place}; check --source")
        return lattice, sentence


@dataclass(frozen=True)
class LatticeFile:
    """Names a file of lattices in any format.

    Iterating streams the lattices. `corpus` gives the words that PLF lacks, and any links.
    """

    path: FilePath
    corpus: Corpus | None = None

    def __iter__(self) -> Iterator[Lattice]:
        records = self.records()
        with counts_checked_first(records):
            yield from (record.parse()[0] for record in records)

    def records(self) -> Iterator[LatticeRecord]:
        """Streams the lattices unparsed, each with its lines of the corpus."""
        if self.corpus is None:
            return self._entries()
        first_name = display_name(self.corpus.source or self.corpus.align or self.corpus.target or "")
        rows = in_step([(display_name(self.path), self._entries()), (first_name, self.corpus.records())])
        return (entry._replace(record=record) for entry, record in rows)

    def _entries(self) -> Iterator[LatticeRecord]:
        name = display_name(self.path)
        with open_bytes(self.path) as stream:
            magic, stream = peek(stream, 4)
            if magic in (FAR_MAGIC, LIST_MAGIC):
                yield from (LatticeRecord(*each) for each in read_far(stream, name))
                return
            if format_suffix(self.path) == ".far" and magic[:1] not in (b"{", b"("):
                raise ReorderError(f"{name}: not an OpenFst archive, or a damaged one; build it again")
            is_json = False
            for number, line in decode_lines(stream, name):
                is_json = is_json or _is_json(line)
                # In PLF a blank line is an empty sentence; in JSON Lines that has a record too.
                if line.strip(" \t") or not is_json:
                    yield LatticeRecord(f"{name}:{number}", line)
