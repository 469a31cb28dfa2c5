"""A corpus: opens a source file in any format and the files that run beside it, and cuts them into records."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

from latticereorder.corpus import subwords
from latticereorder.corpus.agreement import compare_numbers, warn_if_untokenised
from latticereorder.corpus.annotation.taggers import load_tagger
from latticereorder.corpus.files import FilePath, Lines, NumberedLine, display_name, lines_of, read_chunks, split_tokens
from latticereorder.corpus.in_step import in_step, require_one_pipe
from latticereorder.corpus.input_options import FILES, InputOptions
from latticereorder.corpus.readers.kept_spans import span_lines
from latticereorder.corpus.readers.link_files import link_file
from latticereorder.corpus.readers.reader_protocol import Reader, Sample, mostly, sampled
from latticereorder.corpus.readers.recognition import Hints, recognise
from latticereorder.corpus.readers.text import PlainText
from latticereorder.corpus.readers.text_files import texts_of
from latticereorder.corpus.records import Layout, Record, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.subwords import USUAL_MARK, subword_mark
from latticereorder.errors import ReorderError, collected_messages, counts_checked_first, log

_SAMPLED_RECORDS = 100


@dataclass(frozen=True)
class Corpus(InputOptions):
    """Names the files of a corpus; the fields are the command line's input options. Iterating streams sentences.

    A list of lines may stand in place of any file.
    """

    @cached_property
    def has_links(self) -> bool:
        """Whether there are links, in a file of their own or in a column of the source."""
        if self.align is not None or self.columns:
            return self.align is not None or "links" in (self.columns or ())
        # A pipe can be read only once, so its columns have to be named.
        if self.source is None or not (isinstance(self.source, Lines) or os.path.isfile(self.source)):
            return False
        with collected_messages():
            return self._reader(sampled(read_chunks(self.source, self.encoding), self.name)[0]).has_links

    def require_links(self) -> None:
        """Raises unless the corpus has links."""
        if not self.has_links:
            raise ReorderError(f"{self.name}: word links are needed; pass --align, or name their column in --columns")

    def __iter__(self) -> Iterator[Sentence]:
        records = self.records()
        with counts_checked_first(records):
            yield from sentences_of(records)

    def records(self) -> Iterator[Record]:
        """Each sentence's text, not yet parsed: cheap to cut out here, and parsed by whichever process gets it."""
        paths = {field: path for field in FILES if (path := getattr(self, field)) is not None}
        require_one_pipe(map(display_name, paths.values()))
        layout, streams = self._streams(paths)
        if self.tagger is not None:
            with suppress(ReorderError):  # It may be installed on the workers alone.
                load_tagger(self.tagger)
        # Records travel to workers, which have no use for whole lists.
        names: dict[str, Any] = {field: path.name for field, path in paths.items() if isinstance(path, Lines)}
        corpus, reader = replace(self, **names) if names else self, layout.reader
        side_names = [field for field in streams if field != "source"]
        has_own_links = reader.has_links and self.align is None

        def record(row: tuple[NumberedLine, ...]) -> Record:
            sides = dict(zip(side_names, row[-len(side_names) :], strict=True)) if side_names else {}
            if has_own_links:
                sides["align"] = row[0][0], reader.links(row[0][1])
            return Record(corpus, layout, row[0], sides)

        records = map(record, in_step([(display_name(paths[field]), stream) for field, stream in streams.items()]))
        if layout.has_pieces and not self.word_links and (has_own_links or self.align is not None):
            first = list(islice(records, _SAMPLED_RECORDS))
            _warn_of_word_links(self, first)
            yield from first
        yield from records

    def _reader(self, sample: Sample) -> Reader:
        hints = Hints(
            self.source_format, self.columns, self.tag_column, self.tag_factor, self.tags is not None, self.raw
        )
        return recognise(sample, hints)

    def _streams(self, paths: dict[str, FilePath]) -> tuple[Layout, dict[str, Iterator[NumberedLine]]]:
        """What each file is taken for, and its entries."""
        layout, streams, source_ids = Layout(PlainText(), {}, tokenises_target=self.raw), {}, []
        # The first sentences of each text that no tagger or parser has split.
        samples: dict[str, Sample] = {}
        for field, path in paths.items():
            name, text = display_name(path), read_chunks(path, self.encoding)
            if field == "source":
                sample, text = sampled(text, name)
                reader = layout.reader = self._reader(sample)
                layout.descriptions[field], streams[field] = str(reader), reader.blocks(text, name)
                samples, source_ids = _samples(reader, sample), reader.ids(sample)
            elif field == "align":
                layout.descriptions[field], streams[field] = link_file(lines_of(text), name, source_ids)
            elif field == "keep_spans":
                streams[field] = span_lines(*sampled(text, name))
            elif field != "target" or path != self.source or "target" not in getattr(layout.reader, "roles", ()):
                (side,) = texts_of(text, name, field, self.raw)
                layout.descriptions[field], streams[field] = side.description, side.lines
                compare_numbers(name, side.ids, source_ids)
                if field == "target":
                    layout.tokenises_target = side.is_raw
                if not side.is_annotated:
                    samples[field] = side.sample
        self._find_marks(layout, samples)
        if not (self.raw or layout.has_pieces):
            remedy = "pass --raw" + ", with links that count its tokens" * (self.align is not None)
            warn_if_untokenised((samples[field] for field in ("source", "target") if field in samples), remedy)
        return layout, streams

    def _find_marks(self, layout: Layout, samples: dict[str, Sample]) -> None:
        """Tells the layout how subwords are marked, and warns where that does not fit the options."""
        pieces = samples.get("words") or samples.get("source") or samples.get("tagged") or Sample(self.name, [])
        mark = None if self.raw else subword_mark(pieces.filled)
        layout.has_pieces, layout.subword_mark = mark is not None, mark or USUAL_MARK
        if self.word_links and "target" in samples:
            layout.target_mark = subword_mark(samples["target"].filled)
        rows = map(split_tokens, pieces.filled)
        if mark and not self.subwords:
            template = "%s: pieces marked %s are read as words, and may be parted; --subwords keeps them together"
            log.warning(template, pieces.name, mark)
        elif self.subwords and pieces.filled and not (mark or layout.target_mark):
            template = "%s: no known mark of subwords (%s) is in its first lines; drop --subwords, or use such a mark"
            log.warning(template, pieces.name, " ".join(subwords.MARKS))
        elif mark and mostly(len(own) > 2 and len(subwords.grouped(own, mark)) == 1 for own in rows):
            template = "%s: by the mark %s each sentence is one word, so nothing moves; split it into words first"
            log.warning(template, pieces.name, mark)


def _samples(reader: Reader, sample: Sample) -> dict[str, Sample]:
    """The first sentences of a source with one a line: as `source`, or as `tagged`, and as any `target`."""
    if reader == PlainText():
        return {"source": sample}
    lines = defaultdict[str, list[str]](list)
    for line in sample.filled if reader.format in ("text", "tagged", "columns") else ():
        with suppress(ReorderError):
            sentence = reader.parse(line, sample.name, 0)
            lines["tagged" if sentence.tags else "source"].append(" ".join(sentence.words))
            if sentence.target:
                lines["target"].append(" ".join(sentence.target))
    return {field: Sample(sample.name, own) for field, own in lines.items()}


def _warn_of_word_links(corpus: Corpus, records: list[Record]) -> None:
    """Links that count words never reach past the last word, though there are more pieces."""
    as_words, signs = replace(corpus, subwords=True, whole_words=False, tagger=None), []
    for record in records:
        with collected_messages(), suppress(ReorderError):
            sentence = record._replace(corpus=as_words).parse()
            surplus = sum(map(len, sentence.pieces or ())) - len(sentence)
            if surplus > 0 and sentence.piece_links:
                unreached = len(sentence) - 1 - sentence.piece_links[-1][0]
                if unreached < 0:
                    return
                # People often leave the final stop unlinked.
                signs.append(unreached <= (not sentence.words[-1].isalnum()) or surplus > 3)
    if mostly(signs, 0.51):
        template = "%s: no link reaches past the number of words; if links count words and not pieces, pass %s"
        options = "--word-links" if corpus.subwords else "--subwords --word-links"
        log.warning(template, display_name(corpus.align or corpus.name), options)
