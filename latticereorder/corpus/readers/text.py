"""Tokenised text, a sentence a line: plain, or with tags inside the tokens."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of, split_tokens
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, excerpt

WRAPPED = re.compile(r"[ \t]*<(s|seg) [^<>]*=[^<>]*>(.*)</\1>[ \t]*")


@dataclass(frozen=True)
class PlainText(Reader):
    """Words alone, perhaps inside `<s snum=1>` or `<seg id="1">`."""

    is_wrapped: bool = False

    def __str__(self) -> str:
        return "tokenised text inside numbered SGML tags" if self.is_wrapped else "tokenised text"

    def parse(self, text: str, name: str, number: int) -> Sentence:
        if self.is_wrapped and (wrapped := WRAPPED.fullmatch(text)):
            text = wrapped[2]
        return Sentence(tuple(split_tokens(text)), place=f"{name}:{number}")

    def texts(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        return super().texts(chunks, name) if self.is_wrapped else lines_of(chunks)


@dataclass(frozen=True)
class TaggedText(Reader):
    """Each token is a word and `factors` more fields, of which the one at `tag_factor` is the tag."""

    format = "tagged"
    separator: str = "|"
    factors: int = 1
    tag_factor: int = 1

    def __str__(self) -> str:
        fields = ["TAG" if factor == self.tag_factor else "factor" for factor in range(1, self.factors + 1)]
        return self.separator.join(["word", *fields])

    def parse(self, text: str, name: str, number: int) -> Sentence:
        words, tags = [], []
        for token in split_tokens(text):
            fields = token.rsplit(self.separator, self.factors)
            if fields[0] == "" and not token.strip(self.separator) and len(token) > 2:
                fields = [self.separator] * (self.factors + 1)
            if len(fields) <= self.factors or not fields[0] or not fields[self.tag_factor]:
                raise ReorderError(
                    f"{name}:{number}: {excerpt(token)} is not {self}; add the tag, or pass --source-format text"
                )
            words.append(self._word(token, fields[0]))
            tags.append(fields[self.tag_factor])
        return Sentence(tuple(words), tuple(tags), place=f"{name}:{number}")

    def _word(self, token: str, field: str) -> str:
        if self.factors > 1 and token.startswith(self.separator * 3):
            return self.separator  # The word and its lemma are the separator itself.
        return field.replace("\\/", "/") if self.separator == "/" else field
