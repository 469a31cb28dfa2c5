"""A corpus: a source file in any format, the files that run beside it, and how their lines become sentences.

That takes three stages: each sentence's lines are cut out as a record, they are parsed and tokenised, and a batch is
tagged.
"""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple

from latticereorder.corpus import subwords
from latticereorder.corpus.agreement import compare_numbers, warn_if_untokenised
from latticereorder.corpus.annotation.taggers import load_tagger, tagged
from latticereorder.corpus.annotation.tokenising import tokenise
from latticereorder.corpus.files import (
    FilePath,
    Lines,
    NumberedLine,
    display_name,
    lines_of,
    odd_space_remedy,
    read_chunks,
    split_tokens,
)
from latticereorder.corpus.in_step import in_step, require_one_pipe
from latticereorder.corpus.readers.columns import BARS
from latticereorder.corpus.readers.conll import token_starts
from latticereorder.corpus.readers.kept_spans import span_lines, with_spans
from latticereorder.corpus.readers.link_files import link_file
from latticereorder.corpus.readers.links import LinkFormat
from latticereorder.corpus.readers.reader_protocol import Reader, Sample, mostly, sampled
from latticereorder.corpus.readers.recognition import Hints, recognise
from latticereorder.corpus.readers.text import PlainText
from latticereorder.corpus.readers.text_files import texts_of, too_long
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.subwords import USUAL_MARK, subword_mark
from latticereorder.errors import MismatchError, ReorderError, collected_messages, counts_checked_first, excerpt, log
from latticereorder.limits import MAX_SENTENCE_WORDS
from latticereorder.options import (
    ENCODING,
    JOBS,
    LINE_COLUMNS,
    SOURCE_FORMATS,
    WORD_COLUMNS,
    require_choice,
    require_range,
)
from latticereorder.runtime.parallel import CHUNK_SIZE, Jobs, Stream, chunks

#: The fields of a corpus that name files.
FILES = ("source", "align", "target", "tags", "words", "keep_spans")
_SAMPLED_RECORDS = 100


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
    word_links: bool = False
    raw: bool = False

    def __post_init__(self) -> None:
        require_choice("--source-format", self.source_format, (None, *SOURCE_FORMATS))
        require_choice("--tag-column", self.tag_column, (None, "upos", "xpos"))
        require_range("--tag-factor (the word is 0)", 1 if self.tag_factor is None else self.tag_factor, 1, 100)
        if self.whole_words and not self.subwords:
            raise ReorderError("--whole-words joins pieces; add --subwords")
        if self.word_links and not self.subwords:
            raise ReorderError("--word-links is for text in pieces; add --subwords")
        if self.raw and self.subwords:
            raise ReorderError("--raw would split the pieces that --subwords joins; give one of them")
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
            return self._reader(sampled(read_chunks(self.source, self.encoding), self.name)[0]).has_links

    def require_links(self) -> None:
        """Raises unless the corpus has links."""
        if not self.has_links:
            raise ReorderError(f"{self.name}: word links are needed; pass --align, or name their column in --columns")

    def __iter__(self) -> Iterator[Sentence]:
        records = self.records()
        with counts_checked_first(records):
            yield from sentences_of(records)

    def records(self) -> Iterator["Record"]:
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

    def _streams(self, paths: dict[str, FilePath]) -> tuple["Layout", dict[str, Iterator[NumberedLine]]]:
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

    def _find_marks(self, layout: "Layout", samples: dict[str, Sample]) -> None:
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


def _warn_of_word_links(corpus: Corpus, records: list["Record"]) -> None:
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


def _check_columns(columns: tuple[str, ...]) -> None:
    for column in columns:
        require_choice("--columns", column, WORD_COLUMNS if "word" in columns else LINE_COLUMNS)
    named = [column for column in columns if column != "_"]
    if len(set(named)) < len(named) or not {"word", "source"} & set(named) or "id" in columns[1:]:
        raise ReorderError("--columns needs `source`, or `word` for a word a line; name each once, and any `id` first")


@dataclass
class Layout:
    """What the files of a corpus were taken for."""

    reader: Reader
    #: By file, as `check` reports it.
    descriptions: dict[str, str]
    #: Whether the source shows a mark of subwords, and what marks a piece under `--subwords`.
    has_pieces: bool = False
    subword_mark: str = USUAL_MARK
    #: Under `--word-links`, of a target in pieces.
    target_mark: str | None = None
    tokenises_target: bool = False


class Record(NamedTuple):
    """One sentence's lines from every file of a corpus."""

    corpus: Corpus
    layout: Layout
    source: NumberedLine
    sides: dict[str, NumberedLine]

    @property
    def source_format(self) -> str:
        """The source's format, as `--source-format` names it."""
        return self.layout.reader.format

    @property
    def is_blank(self) -> bool:
        """Whether no file has anything for this sentence."""
        return not any(text.strip(" \t") for _, text in (self.source, *self.sides.values()))

    def parse(self) -> Sentence:
        """The sentence, with all that the files say about it. `sentences_of` tags many of them faster."""
        return self._untagged() if self.corpus.tagger is None else _annotated(self.corpus, [self._untagged()])[0]

    def completed(self, sentence: Sentence) -> Sentence:
        """The sentence with what the other files and the tagger add to it."""
        return _annotated(self.corpus, [self._with_sides(sentence)])[0]

    def _untagged(self) -> Sentence:
        if self.corpus.source is None:
            raise ReorderError("the source sentences are needed; pass --source")
        sentence = self.layout.reader.parse(self.source[1], self.corpus.name, self.source[0])
        if self.corpus.raw and sentence.tags is None and sentence.source_text is None:
            sentence.words = tuple(tokenise(" ".join(sentence.words)))
        return self._with_sides(sentence)

    def _with_sides(self, sentence: Sentence) -> Sentence:
        corpus, sides = self.corpus, self.sides
        if "words" in sides or corpus.subwords:
            sentence = self._with_words(sentence)
        if len(sentence.words) > MAX_SENTENCE_WORDS:
            raise too_long(sentence.place)
        if "target" in sides or sentence.target:
            sentence.target = self._target(sentence)
        if sentence.is_placeholder:
            log.warning("%s: the parse failed, so a placeholder stands in; --words supplies the words", sentence.place)
            return sentence
        if "tags" in sides:
            sentence.tags = self._tags(sentence)
        if "keep_spans" in sides:
            sentence = with_spans(sentence, sides["keep_spans"][1], self._place("keep_spans"))
        if "align" in sides:
            self._link(sentence)
        if corpus.whole_words:
            sentence.pieces = sentence.piece_links = None
        return sentence

    def _target(self, sentence: Sentence) -> tuple[str, ...]:
        """From its own file, or else from the source's."""
        line = self.sides["target"][1] if "target" in self.sides else " ".join(sentence.target or ())
        if self.layout.target_mark:
            line = subwords.without_marks(line, self.layout.target_mark)
        words = tokenise(line) if self.layout.tokenises_target else split_tokens(line)
        if len(words) > MAX_SENTENCE_WORDS:
            raise too_long(self._place("target") if "target" in self.sides else sentence.place)
        return tuple(words)

    def check_link_syntax(self) -> None:
        """Raises at what is wrong with the links, as far as that shows without the sentence."""
        if "align" in self.sides:
            self.corpus.link_format.parse(self.sides["align"][1], self._place("align"))

    def _link(self, sentence: Sentence) -> None:
        line, place, parse = self.sides["align"][1], self._place("align"), self.corpus.link_format.parse_for
        if sentence.pieces is not None and not self.corpus.word_links:
            sentence.piece_links = parse(line, place, subwords.in_pieces(sentence).words, sentence.target)
            sentence.links = subwords.pooled(sentence.piece_links, sentence.pieces)
        elif self.corpus.token_links:
            tokens, starts = token_starts(sentence)
            sentence.links = subwords.spread(parse(line, place, tokens, sentence.target), starts)
        else:
            try:
                sentence.links = parse(line, place, sentence.words, sentence.target)
            except MismatchError as error:
                if self.corpus.word_links:
                    raise MismatchError(f"{error}; if the links count pieces, drop --word-links") from None
                if len(token_starts(sentence)[0]) == len(sentence):
                    raise
                raise MismatchError(f"{error}; if the links count a multiword token once, pass --token-links") from None
        if sentence.pieces is not None and self.corpus.word_links:
            sentence.piece_links = subwords.spread(sentence.links, subwords.piece_starts(sentence.pieces))

    def _with_words(self, sentence: Sentence) -> Sentence:
        mark = self.layout.subword_mark if self.corpus.subwords else None
        if "words" in self.sides and (sentence.is_placeholder or not sentence.words):
            sentence = Sentence(self._tokens("words"), target=sentence.target, place=sentence.place)
        elif "words" in self.sides:
            words = self._tokens("words")
            sentence.pieces = subwords.grouped(words, mark) if mark else None
            self._check_count("words", len(sentence.pieces or words), sentence)
            return sentence
        if mark is None or sentence.is_placeholder:
            return sentence
        if sentence.heads or sentence.brackets:
            if len(subwords.grouped(sentence.words, mark)) < len(sentence) and subwords.subword_mark(
                [" ".join(sentence.words)]
            ):
                raise ReorderError(
                    f"{sentence.place}: the tree of {excerpt(' '.join(sentence.words))} is over pieces; "
                    "parse whole words, and give the pieces with --words"
                )
            return sentence
        return subwords.as_words(sentence, mark)

    def _tags(self, sentence: Sentence) -> tuple[str, ...]:
        """One for each word, or for each piece."""
        tags = self._tokens("tags")
        if sentence.pieces and len(tags) == (starts := subwords.piece_starts(sentence.pieces))[-1]:
            return tuple(tags[start] for start in starts[:-1])
        self._check_count("tags", len(tags), sentence)
        return tags

    def _tokens(self, side: str) -> tuple[str, ...]:
        return tuple(split_tokens(self.sides[side][1]))

    def _check_count(self, side: str, count: int, sentence: Sentence) -> None:
        if count != len(sentence):
            remedy = odd_space_remedy(sentence.words, count) or "give one for each word"
            raise MismatchError(
                f"{self._place(side)}: {count} {side}, but the sentence at {self.corpus.name}:{self.source[0]} "
                f"has {len(sentence)} words; {remedy}"
            )

    def _place(self, side: str) -> str:
        return f"{display_name(getattr(self.corpus, side) or self.corpus.name)}:{self.sides[side][0]}"


def sentences_of(records: Iterable[Record]) -> Iterator[Sentence]:
    """Each record's sentence. Only a corpus with a tagger is read ahead, a batch at a time."""
    for corpus, own in groupby(records, attrgetter("corpus")):
        if corpus.tagger is None:
            yield from map(Record._untagged, own)
            continue
        for batch in chunks(own, CHUNK_SIZE):
            yield from _annotated(corpus, [record._untagged() for record in batch])


def tokenize(corpus: Corpus, *, jobs: Jobs = JOBS) -> Iterator[str]:
    """A line for each sentence, with the tokens that `raw` gives it. Any target follows after ` ||| `."""
    return Stream(_token_line, replace(corpus, raw=True, tagger=None).records(), jobs, "tokenising", sentences_of)


def _token_line(sentence: Sentence) -> str:
    return " ".join(sentence.words if sentence.target is None else (*sentence.words, BARS, *sentence.target))


def _annotated(corpus: Corpus, sentences: list[Sentence]) -> list[Sentence]:
    return sentences if corpus.tagger is None else tagged(sentences, corpus.tagger, corpus.tag_column)
