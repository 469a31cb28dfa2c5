"""One sentence's lines from every file of a corpus, and how they become a `Sentence`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from latticereorder.corpus import subwords
from latticereorder.corpus.conll import token_starts
from latticereorder.corpus.files import NumberedLine, display_name, split_tokens
from latticereorder.corpus.layout import Reader
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.spans import with_spans
from latticereorder.errors import MismatchError, ReorderError, excerpt, log
from latticereorder.limits import MAX_SENTENCE_WORDS

if TYPE_CHECKING:
    from latticereorder.corpus.reader import Corpus


@dataclass(frozen=True)
class Layout:
    """What the files of a corpus were taken for."""

    reader: Reader
    #: By file, as `check` reports it.
    descriptions: dict[str, str]
    #: Under `--subwords`, what marks a piece.
    subword_mark: str | None = None


class Record(NamedTuple):
    """One sentence's lines from every file of a corpus."""

    corpus: "Corpus"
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
        """The sentence, with all that the files say about it."""
        if self.corpus.source is None:
            raise ReorderError("the source sentences are needed; pass --source")
        return self.completed(self.layout.reader.parse(self.source[1], self.corpus.name, self.source[0]))

    def completed(self, sentence: Sentence) -> Sentence:
        """The sentence with what the other files add to it."""
        corpus, sides = self.corpus, self.sides
        if "words" in sides or corpus.subwords:
            sentence = self._with_words(sentence)
        if len(sentence.words) > MAX_SENTENCE_WORDS:
            raise ReorderError(f"{sentence.place}: over {MAX_SENTENCE_WORDS:,} words; split the text into sentences")
        if "target" in sides:
            sentence.target = self._tokens("target")
        if sentence.is_placeholder:
            log.warning("%s: the parse failed, so a placeholder stands in; --words supplies the words", sentence.place)
            return sentence
        if "tags" in sides:
            sentence.tags = self._tags(sentence)
        if corpus.tagger is not None:
            from latticereorder.corpus.taggers import tagged

            sentence = tagged([sentence], corpus.tagger, corpus.tag_column)[0]
        if "keep_spans" in sides:
            sentence = with_spans(sentence, sides["keep_spans"][1], self._place("keep_spans"))
        if "align" in sides:
            self._link(sentence)
        if corpus.whole_words:
            sentence.pieces = sentence.piece_links = None
        return sentence

    def link_syntax_errors(self) -> list[str]:
        """What is wrong with the links, as far as that shows without the sentence."""
        try:
            if "align" in self.sides:
                self.corpus.link_format.parse(self.sides["align"][1], self._place("align"))
        except ReorderError as error:
            return [str(error)]
        return []

    def _link(self, sentence: Sentence) -> None:
        line, place, parse = self.sides["align"][1], self._place("align"), self.corpus.link_format.parse_for
        if sentence.pieces is not None:
            sentence.piece_links = parse(line, place, subwords.in_pieces(sentence).words, sentence.target)
            sentence.links = subwords.pooled(sentence.piece_links, sentence.pieces)
        elif self.corpus.token_links:
            tokens, starts = token_starts(sentence)
            sentence.links = subwords.spread(parse(line, place, tokens, sentence.target), starts)
        else:
            try:
                sentence.links = parse(line, place, sentence.words, sentence.target)
            except MismatchError as error:
                if len(token_starts(sentence)[0]) == len(sentence):
                    raise
                raise MismatchError(f"{error}; if the links count a multiword token once, pass --token-links") from None

    def _with_words(self, sentence: Sentence) -> Sentence:
        mark = self.layout.subword_mark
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
            raise MismatchError(
                f"{self._place(side)}: {count} {side}, but the sentence at {self.corpus.name}:{self.source[0]} "
                f"has {len(sentence)} words; give one for each word"
            )

    def _place(self, side: str) -> str:
        return f"{display_name(getattr(self.corpus, side) or self.corpus.name)}:{self.sides[side][0]}"
