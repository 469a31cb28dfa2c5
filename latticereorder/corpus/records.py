"""Turns one sentence's lines into a `Sentence`: they are parsed and tokenised, and then a batch is tagged."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, islice
from operator import attrgetter
from typing import NamedTuple

from latticereorder.corpus import subwords
from latticereorder.corpus.annotation.taggers import tagged
from latticereorder.corpus.annotation.tokeniser import tokenise
from latticereorder.corpus.files import NumberedLine, display_name, odd_space_remedy, split_tokens
from latticereorder.corpus.input_options import InputOptions
from latticereorder.corpus.readers.conll import token_starts
from latticereorder.corpus.readers.kept_spans import with_spans
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.readers.text_files import too_long
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.subwords import USUAL_MARK
from latticereorder.errors import MismatchError, ReorderError, collected_messages, excerpt, log
from latticereorder.limits import MAX_SENTENCE_WORDS
from latticereorder.runtime.parallel import CHUNK_SIZE, chunks

#: So many sentences show what annotation a corpus has, and whether it suits a model.
FIRST_SENTENCES = 50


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

    corpus: InputOptions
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


class Records(Iterator[Record]):
    """Streams a corpus's records once. A look at its start, taken before iterating, uses none of them up."""

    def __init__(self, records: Iterator[Record]) -> None:
        self._records = records

    def __next__(self) -> Record:
        return next(self._records)

    @cached_property
    def first(self) -> list[Record]:
        """The first records."""
        first = list(islice(self._records, FIRST_SENTENCES))
        self._records = chain(first, self._records)
        return first

    @cached_property
    def first_sentences(self) -> list[Sentence]:
        """The sentences of the first records; none if one of them cannot be read."""
        return sentences_ahead(self.first)


def sentences_ahead(records: Sequence[Record]) -> list[Sentence]:
    """For records that are yet to be read in earnest. That reports what is wrong with them, so this does not."""
    with collected_messages(), suppress(ReorderError):
        return list(sentences_of(records))
    return []


def sentences_of(records: Iterable[Record]) -> Iterator[Sentence]:
    """Each record's sentence. Only a corpus with a tagger is read ahead, a batch at a time."""
    for corpus, own in groupby(records, attrgetter("corpus")):
        if corpus.tagger is None:
            yield from map(Record._untagged, own)
            continue
        for batch in chunks(own, CHUNK_SIZE):
            yield from _annotated(corpus, [record._untagged() for record in batch])


def _annotated(corpus: InputOptions, sentences: list[Sentence]) -> list[Sentence]:
    return tagged(sentences, corpus.tagger, corpus.tag_column)
