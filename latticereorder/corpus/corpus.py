"""A corpus: opens a source file in any format and the files that run beside it, and cuts them into records."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

from latticereorder.corpus.agreement import compare_numbers, warn_if_untokenised
from latticereorder.corpus.annotation.taggers import load_tagger
from latticereorder.corpus.files import FilePath, Lines, NumberedLine, display_name, read_chunks
from latticereorder.corpus.in_step import in_step, require_one_pipe
from latticereorder.corpus.input_options import FILES, InputOptions
from latticereorder.corpus.raw_links import warn_of_links_between_spaces
from latticereorder.corpus.readers.columns import Columns
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.readers.text import PlainText
from latticereorder.corpus.readers.text_files import texts_of
from latticereorder.corpus.records import Layout, Record, Records, sentences_of
from latticereorder.corpus.sample import Sample, sampled
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.sniff import Hints, sniff, sniffed
from latticereorder.corpus.subword_checks import find_subword_marks, warn_of_word_links
from latticereorder.errors import ReorderError, counts_checked_first

#: So many sentences show whether links count words, or the tokens or pieces that they are split into.
_CHECKED_FOR_WORD_LINKS = 100


@dataclass(frozen=True)
class Corpus(InputOptions):
    """Names the files of a corpus; the fields are the command line's input options. Iterating streams sentences.

    A list may stand in place of any file. Each of its items is one sentence, unless `source_format` or `columns`
    says that they are the lines of some format.
    """

    @cached_property
    def has_links(self) -> bool:
        """Whether there are links, in a file of their own or in a column of the source."""
        if self.align is not None or self.columns:
            return self.align is not None or "links" in (self.columns or ())
        # A pipe can be read only once, so its columns have to be named.
        if self.source is None or not (isinstance(self.source, Lines) or os.path.isfile(self.source)):
            return False
        sample, _ = sampled(read_chunks(self.source, self.encoding), self.name)
        return sniff(sample, "source", self._hints()).reader.has_links

    def require_links(self) -> None:
        """Raises unless the corpus has links."""
        if not self.has_links:
            raise ReorderError(f"{self.name}: word links are needed; pass --align, or name their column in --columns")

    def __iter__(self) -> Iterator[Sentence]:
        records = self.records()
        with counts_checked_first(records):
            yield from sentences_of(records)

    def records(self) -> Records:
        """Each sentence's text, not yet parsed: cheap to cut out here, and parsed by whichever process gets it."""
        return Records(self._records())

    def _records(self) -> Iterator[Record]:
        paths = {field: path for field in FILES if (path := getattr(self, field)) is not None}
        require_one_pipe(map(display_name, paths.values()))
        layout, streams = self._streams(paths)
        if self.tagger is not None:
            with suppress(ReorderError):  # It may be installed on the workers alone.
                load_tagger(self.tagger)
        # Records travel to workers, which have no use for whole lists.
        names: dict[str, Any] = {field: path.name for field, path in paths.items() if isinstance(path, Lines)}
        corpus = replace(self, **names) if names else self
        reader = layout.reader
        side_names = [field for field in streams if field != "source"]
        has_own_links = reader.has_links and self.align is None

        def record(row: tuple[NumberedLine, ...]) -> Record:
            sides = dict(zip(side_names, row[-len(side_names) :], strict=True)) if side_names else {}
            if has_own_links:
                sides["align"] = row[0][0], reader.links(row[0][1])
            return Record(corpus, layout, row[0], sides)

        records = map(record, in_step([(display_name(paths[field]), stream) for field, stream in streams.items()]))
        splits_words = self.raw or (layout.has_pieces and not self.word_links)
        if splits_words and (has_own_links or self.align is not None):
            first = list(islice(records, _CHECKED_FOR_WORD_LINKS))
            if self.raw:
                warn_of_links_between_spaces(self, first)
            else:
                warn_of_word_links(self, first)
            yield from first
        yield from records

    def _hints(self) -> Hints:
        has_tags = self.tags is not None
        is_list = isinstance(self.source, Lines)
        return Hints(self.source_format, self.columns, self.tag_column, self.tag_factor, has_tags, self.raw, is_list)

    def _streams(self, paths: dict[str, FilePath]) -> tuple[Layout, dict[str, Iterator[NumberedLine]]]:
        """What each file is taken for, and its entries."""
        layout = Layout(PlainText(), {}, tokenises_target=self.raw)
        streams = {}
        source_ids: Sequence[str] = ()
        # The first sentences of each text that no tagger or parser has split.
        samples: dict[str, Sample] = {}
        for field, path in paths.items():
            name, chunks = display_name(path), read_chunks(path, self.encoding)
            is_list = isinstance(path, Lines)
            if field == "source":
                source, chunks = sniffed(chunks, name, "source", self._hints())
                layout.reader = source.reader
                layout.descriptions[field] = str(source.reader)
                streams[field] = source.reader.blocks(chunks, name)
                samples = _first_texts(source.reader, source.sample)
                source_ids = source.ids
            elif field == "align":
                links, chunks = sniffed(chunks, name, "links", Hints(is_list=is_list, source_ids=source_ids))
                if links.ids:
                    compare_numbers(name, links.ids, source_ids)
                layout.descriptions[field] = str(links.reader)
                streams[field] = links.reader.blocks(chunks, name)
            elif field == "keep_spans":
                spans, chunks = sniffed(chunks, name, "spans", Hints(is_list=is_list))
                streams[field] = spans.reader.blocks(chunks, name)
            elif field == "target" and path == self.source and _has_target(layout.reader):
                continue
            else:
                (text,) = texts_of(chunks, name, field, self.raw, is_list)
                if text.ids or field == "target":
                    compare_numbers(name, text.ids, source_ids)
                layout.descriptions[field] = text.description
                streams[field] = text.lines
                if field == "target":
                    layout.tokenises_target = text.is_raw
                if not text.is_annotated:
                    samples[field] = text.sample
        find_subword_marks(self, layout, samples)
        if not (self.raw or layout.has_pieces):
            remedy = "pass --raw" if self.align is None else "pass --raw, with links that count its tokens"
            warn_if_untokenised((samples[field] for field in ("source", "target") if field in samples), remedy)
        return layout, streams


def _has_target(reader: Reader) -> bool:
    return isinstance(reader, Columns) and "target" in reader.roles


def _first_texts(reader: Reader, sample: Sample) -> dict[str, Sample]:
    """The sampled sentences of a source with one a line: as `source`, or as `tagged`, and as any `target`."""
    if reader == PlainText():
        return {"source": sample}
    if reader.format not in ("text", "tagged", "columns"):
        return {}
    lines = defaultdict[str, list[str]](list)
    for line in sample.filled:
        with suppress(ReorderError):  # Reading the file itself reports it.
            sentence = reader.parse(line, sample.name, 0)
            lines["tagged" if sentence.tags else "source"].append(" ".join(sentence.words))
            if sentence.target:
                lines["target"].append(" ".join(sentence.target))
    return {field: Sample(sample.name, own) for field, own in lines.items()}
