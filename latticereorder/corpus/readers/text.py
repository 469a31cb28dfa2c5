"""Tokenised text, a sentence a line: plain, or with tags inside the tokens."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.reader_protocol import Reader, Sample, look_like_tags, mostly, tag_column
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, excerpt, log

#: Of Moses, OpenNMT, the Brown corpus and KyTea, Stanford's tagger and OpenNLP, and Stanford's for Chinese.
_SEPARATORS = "|￨/_#"
_WRAPPED = re.compile(r"[ \t]*<(s|seg) [^<>]*=[^<>]*>(.*)</\1>[ \t]*")
#: Fewer tokens with a slash may be a list of words like `and/or`.
_TOKENS_THAT_CONVINCE = 8


@dataclass(frozen=True)
class PlainText(Reader):
    """Words alone, perhaps inside `<s snum=1>` or `<seg id="1">`."""

    is_wrapped: bool = False

    def __str__(self) -> str:
        return "tokenised text" + " inside numbered SGML tags" * self.is_wrapped

    def parse(self, text: str, name: str, number: int) -> Sentence:
        if self.is_wrapped and (wrapped := _WRAPPED.fullmatch(text)):
            text = wrapped[2]
        return Sentence(tuple(split_tokens(text)), place=f"{name}:{number}")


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


def plain_reader(sample: Sample) -> PlainText:
    """The reader of text that has no tags in it."""
    return PlainText(mostly(_WRAPPED.fullmatch(line[:20_000]) for line in sample.filled))


def tagged_reader(sample: Sample, tag_factor: int | None, is_forced: bool = False) -> TaggedText | None:
    """Takes a mostly tagged sample too, so that a token without a tag is reported."""
    tokens = [token for line in sample.filled for token in split_tokens(line[:5000])][:2000]
    is_forced = is_forced or tag_factor is not None
    for separator in _SEPARATORS:
        if not mostly(separator in token[1:-1] for token in tokens) or not "".join(tokens).strip(separator):
            continue
        reader = _factored(sample.name, tokens, separator, tag_factor)
        fields = (token.rsplit(separator, reader.factors + 1 - reader.tag_factor) for token in tokens)
        tags = [each[1] for each in fields if len(each) > 1]
        # Some tag sets are in small letters, and show only in that their tags repeat.
        are_few = len(tags) >= _TOKENS_THAT_CONVINCE and 3 * len(set(tags)) <= 2 * len(tags)
        are_named = are_few and mostly((not any(map(str.isdigit, tag)) for tag in tags), 0.9)
        if is_forced or separator in "|￨" or are_named or (len(tokens) > 1 and look_like_tags(tags)):
            if reader.factors > 1 and tag_factor is None:
                template = "%s: read as %s, but another factor may be the tag; --tag-factor N decides (the word is 0)"
                log.warning(template, sample.name, str(reader))
            return reader
        if len(tokens) > 1:
            template = "%s: read as plain words, but it may be word%sTAG; --source-format tagged or text decides"
            log.warning(template, sample.name, separator)
    return TaggedText("|", tag_factor or 1, tag_factor or 1) if is_forced else None


def warn_of_tags(sample: Sample) -> None:
    """For a text whose tokens are all read as words."""
    tokens = split_tokens(" ".join(line[:1000] for line in sample.filled[:20]))
    for separator in _SEPARATORS if len(tokens) > 1 else ():
        if mostly(separator in token[1:-1] for token in tokens):  # noqa: SIM102
            if look_like_tags([token.rpartition(separator)[2] for token in tokens]):
                log.warning("%s: tokens like word%sTAG are read as words; take off the tags", sample.name, separator)


def _factored(name: str, tokens: Sequence[str], separator: str, tag_factor: int | None) -> TaggedText:
    """Separators that only some tokens have belong to their words."""
    counts = sorted(token[1:].count(separator) for token in tokens)
    factors = max(counts[len(counts) // 10], 1)
    if tag_factor is None:
        words, *columns = zip(
            *(t.rsplit(separator, factors) for t in tokens if t.count(separator) >= factors), strict=True
        )
        found = tag_column(words, columns)
        tag_factor = factors if found is None else found + 1
    if tag_factor > factors:
        raise ReorderError(f"{name}: --tag-factor {tag_factor}, but the last factor is {factors}; the word is 0")
    return TaggedText(separator, factors, tag_factor)
