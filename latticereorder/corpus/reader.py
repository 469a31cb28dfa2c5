"""A corpus: a source file in any format, and the files that run beside it."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

from latticereorder.corpus.columns import Columns, split_columns
from latticereorder.corpus.files import Chunk, FilePath, Lines, NumberedLine, display_name, lines_of, read_chunks
from latticereorder.corpus.layout import Reader, Sample, sampled
from latticereorder.corpus.link_files import link_file
from latticereorder.corpus.links import LinkFormat
from latticereorder.corpus.recognition import Hints, recognise
from latticereorder.corpus.record import Layout, Record
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.side_files import side_file
from latticereorder.corpus.spans import span_lines
from latticereorder.corpus.stepping import in_step
from latticereorder.corpus.subwords import USUAL_MARK, subword_mark
from latticereorder.corpus.text import PlainText
from latticereorder.errors import ReorderError, collected_messages, log
from latticereorder.options import (
    ENCODING,
    LINE_COLUMNS,
    SOURCE_FORMATS,
    WORD_COLUMNS,
    require_choice,
    require_range,
)
from latticereorder.runtime.streams import counts_checked_first

__all__ = ["FILES", "Corpus", "Record"]

#: The fields of a corpus that name files.
FILES = ("source", "align", "target", "tags", "words", "keep_spans")


@dataclass(frozen=True)
class Corpus:
    """Names the files of a corpus; the fields are the command line's input options. Iterating streams sentences.

    A list of lines may stand in place of any file.
    """

    #: May be None only beside a lattice file that holds the words itself.
    source: FilePath | None
    align: FilePath | None = None
    target: FilePath | None = None
    _: KW_ONLY
    tags: FilePath | None = None
    words: FilePath | None = None
    keep_spans: FilePath | None = None
    source_format: str | None = None
    columns: tuple[str, ...] | None = None
    tag_column: str | None = None
    tag_factor: int | None = None
    tagger: str | None = None
    subwords: bool = False
    whole_words: bool = False
    encoding: str = ENCODING
    one_based: bool = False
    swap_links: bool = False
    sure_only: bool = False
    token_links: bool = False

    def __post_init__(self) -> None:
        require_choice("--source-format", self.source_format, (None, *SOURCE_FORMATS))
        require_choice("--tag-column", self.tag_column, (None, "upos", "xpos"))
        require_range("--tag-factor (the word is 0)", 1 if self.tag_factor is None else self.tag_factor, 1, 100)
        if self.whole_words and not self.subwords:
            raise ReorderError("--whole-words joins pieces; add --subwords")
        if self.columns:
            _check_columns(self.columns)
        for field in FILES:
            if not isinstance(value := getattr(self, field), str | bytes | os.PathLike | None):
                object.__setattr__(self, field, Lines(f"<{field}>", value, "-" if field == "align" else " "))

    @cached_property
    def name(self) -> str:
        """The source, as messages name it."""
        return display_name(self.source or "input")

    @cached_property
    def link_format(self) -> LinkFormat:
        """How the links are written."""
        return LinkFormat(self.one_based, self.swap_links, self.sure_only)

    @cached_property
    def has_links(self) -> bool:
        """Whether there are links, in a file of their own or in a column of the source."""
        if self.align is not None or self.columns:
            return self.align is not None or "links" in (self.columns or ())
        # A pipe can be read only once, so its columns have to be named.
        if self.source is None or not (isinstance(self.source, Lines) or os.path.isfile(self.source)):
            return False
        with collected_messages():
            return self._reader(self._opened(self.source)[0]).has_links

    def require_links(self) -> None:
        """Raises unless the corpus has links."""
        if not self.has_links:
            raise ReorderError(f"{self.name}: word links are needed; pass --align, or name their column in --columns")

    def __iter__(self) -> Iterator[Sentence]:
        records = self.records()
        with counts_checked_first(records):
            yield from map(Record.parse, records)

    def records(self) -> Iterator[Record]:
        """Each sentence's text, not yet parsed: cheap to cut out here, and parsed by whichever process gets it."""
        paths = {field: path for field in FILES if (path := getattr(self, field)) is not None}
        if list(paths.values()).count("-") > 1:
            raise ReorderError("only one input can be '-'; give the others as files")
        layout, streams = self._streams(paths)
        self._try_tagger()
        # Records travel to workers, which have no use for whole lists.
        names: dict[str, Any] = {field: path.name for field, path in paths.items() if isinstance(path, Lines)}
        corpus, reader = replace(self, **names) if names else self, layout.reader
        side_names = [field for field in streams if field != "source"]
        has_own_links = reader.has_links and self.align is None
        for row in in_step([(display_name(paths[field]), stream) for field, stream in streams.items()]):
            sides = dict(zip(side_names, row[len(row) - len(side_names) :], strict=True))
            if has_own_links:
                sides["align"] = row[0][0], reader.links(row[0][1])
            yield Record(corpus, layout, row[0], sides)

    def _opened(self, path: FilePath) -> tuple[Sample, Iterator[Chunk]]:
        return sampled(read_chunks(path, self.encoding), display_name(path))

    def _reader(self, sample: Sample) -> Reader:
        hints = Hints(self.source_format, self.columns, self.tag_column, self.tag_factor, self.tags is not None)
        return recognise(sample, hints)

    def _streams(self, paths: dict[str, FilePath]) -> tuple[Layout, dict[str, Iterator[NumberedLine]]]:
        """What each file is taken for, and its entries."""
        reader: Reader = PlainText()
        streams, descriptions, source_ids = {}, {}, []
        pieces = Sample(self.name, [])
        for field, path in paths.items():
            sample, chunks = self._opened(path)
            if field == "source":
                reader, pieces = self._reader(sample), sample
                descriptions[field], streams[field] = str(reader), reader.blocks(chunks, self.name)
                if isinstance(reader, Columns) and reader.roles[0] == "id":
                    source_ids = [split_columns(line, reader.separator)[0] for line in sample.filled]
            elif field == "align":
                descriptions[field], streams[field] = link_file(lines_of(chunks), sample.name, source_ids)
            elif field == "keep_spans":
                streams[field] = span_lines(sample, chunks)
            elif field != "target" or path != self.source or "target" not in getattr(reader, "roles", ()):
                descriptions[field], streams[field] = side_file(sample, chunks, field)
                pieces = sample if field == "words" else pieces
        return Layout(reader, descriptions, self._subword_mark(pieces, reader)), streams

    def _subword_mark(self, sample: Sample, reader: Reader) -> str | None:
        lines = sample.filled
        if sample.name == self.name and reader.format == "tagged":
            with suppress(ReorderError):
                lines = [" ".join(reader.parse(line, self.name, 0).words) for line in lines]
        mark = subword_mark(lines)
        if mark and not self.subwords and (sample.name != self.name or reader.format not in ("conll", "tree")):
            template = "%s: pieces marked %s are read as words, and may be parted; --subwords keeps them together"
            log.warning(template, sample.name, mark)
        return (mark or USUAL_MARK) if self.subwords else None

    def _try_tagger(self) -> None:
        if self.tagger is not None:
            from latticereorder.corpus.taggers import load_tagger

            with suppress(ReorderError):  # It may be installed on the workers alone.
                load_tagger(self.tagger)


def _check_columns(columns: tuple[str, ...]) -> None:
    for column in columns:
        require_choice("--columns", column, WORD_COLUMNS if "word" in columns else LINE_COLUMNS)
    named = [column for column in columns if column != "_"]
    if len(set(named)) < len(named) or not {"word", "source"} & set(named) or "id" in columns[1:]:
        raise ReorderError("--columns needs `source`, or `word` for a word a line; name each once, and any `id` first")
