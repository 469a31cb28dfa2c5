"""A system's output: order lines, or the reordered words themselves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from latticereorder.corpus.annotation.tokeniser import tokenise
from latticereorder.corpus.files import FilePath, Lines, display_name, lines_of, read_chunks, split_tokens
from latticereorder.corpus.readers.order_notation import OrderNumbers, parse_order
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.corpus.sniff import Hints, sniffed
from latticereorder.corpus.subwords import MARKS, grouped, in_pieces, order_in_pieces, owners
from latticereorder.errors import MismatchError, excerpt

TIE_MARKS = ("{{", "}}")


def format_order(order: Sequence[int]) -> str:
    return " ".join(map(str, order))


def with_tie_marks(tokens: Sequence[str], ranks: Sequence[int]) -> str:
    """Talbot's notation: neighbours of equal rank stand in `{{ }}`."""
    groups = ([token for token, _ in group] for _, group in groupby(zip(tokens, ranks, strict=True), itemgetter(1)))
    return " ".join(" ".join([TIE_MARKS[0], *group, TIE_MARKS[1]] if group[1:] else group) for group in groups)


class OrderLine(NamedTuple):
    place: str
    text: str
    is_order: bool
    #: If so, words that are not the sentence's tokens are tokenised.
    raw: bool = False

    @property
    def is_blank(self) -> bool:
        """Whether the line is empty."""
        return not self.text.strip(" \t")

    def parse(self, sentence: Sentence) -> Order:
        """The order of the words. In an order of pieces, a word stands where its first piece does."""
        if sentence.pieces:
            pieces, tokens = in_pieces(sentence), [token for token in split_tokens(self.text) if token not in TIE_MARKS]
            if len(tokens) != len(sentence) or not (self.is_order or set(tokens) <= set(sentence.words)):
                words = owners(sentence.pieces)
                return tuple(dict.fromkeys(words[piece] for piece in self._of_pieces(sentence, pieces)))
        if sentence.is_placeholder:
            return (0,)
        if self.raw and not self.is_order and not {*sentence.words, *TIE_MARKS}.issuperset(split_tokens(self.text)):
            return self._replace(text=" ".join(tokenise(self.text)))._from_words(sentence)
        if not self.is_order:
            return self._from_words(sentence)
        order = parse_order(self.text)
        if order is None or len(order) != len(sentence):
            raise MismatchError(
                f"{self.place}: {excerpt(self.text)} is no order of the {len(sentence)} words at {sentence.place}; "
                "list each position once, counting from 0"
            )
        return order

    def _of_pieces(self, sentence: Sentence, pieces: Sentence) -> Order:
        """Whole words are matched first, as one piece may occur in several words."""
        assert sentence.pieces is not None
        for mark in () if self.is_order else MARKS:
            with suppress(MismatchError):
                text = " ".join("\0".join(own) for own in grouped(split_tokens(self.text), mark))
                whole = Sentence(tuple("\0".join(own) for own in sentence.pieces))
                return order_in_pieces(self._replace(text=text).parse(whole), sentence.pieces)
        return self.parse(pieces)

    def _from_words(self, sentence: Sentence) -> Order:
        """A repeated word takes its first unmatched copy (Talbot 3.2)."""
        copies: dict[str, list[int]] = defaultdict(list)
        for position in reversed(range(len(sentence))):
            copies[sentence.words[position]].append(position)
        order = []
        for word in split_tokens(self.text):
            if copies.get(word):
                order.append(copies[word].pop())
            elif word not in TIE_MARKS:
                if word not in copies and "".join(split_tokens(self.text)).isdigit():
                    return self._replace(is_order=True).parse(sentence)
                raise MismatchError(
                    f"{self.place}: {excerpt(word)} is not in the sentence at {sentence.place}, or not that often; "
                    "give the same tokens in a new order"
                )
        if missing := next((word for word, left in copies.items() if left), None):
            raise MismatchError(f"{self.place}: {excerpt(missing)} from {sentence.place} is missing; keep every word")
        return tuple(order)


def order_lines(
    path: FilePath, encoding: str, order_format: str | None = None, raw: bool = False
) -> Iterator[OrderLine]:
    """Unless `order_format` says which, the file holds orders if most of its first lines are orders."""
    name = display_name(path)
    decision, chunks = sniffed(read_chunks(path, encoding), name, "orders", Hints(is_list=isinstance(path, Lines)))
    is_order = order_format == "order" if order_format else isinstance(decision.reader, OrderNumbers)
    for number, line in lines_of(chunks):
        yield OrderLine(f"{name}:{number}", line, is_order, raw)
