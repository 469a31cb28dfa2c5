"""What shows tags inside tokens, and what plain text might be instead."""

from collections.abc import Sequence

from latticereorder.corpus.annotation.tokeniser import unsegmented_tokenizer
from latticereorder.corpus.evidence.cells import are_tags, column_of_tags, mostly, share
from latticereorder.corpus.evidence.doubt import Doubt
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.text import WRAPPED, PlainText, TaggedText
from latticereorder.corpus.sample import Sample
from latticereorder.errors import ReorderError

#: Of Moses, OpenNMT, the Brown corpus and KyTea, Stanford's tagger and OpenNLP, and Stanford's for Chinese.
_SEPARATORS = "|￨/_#"
#: Words hold the other separators too often for them to prove anything.
_SURE_SEPARATORS = "|￨"
#: Fewer tokens with a slash may be a list of words like `and/or`.
_TOKENS_THAT_CONVINCE = 8


def plain_reader(sample: Sample) -> PlainText:
    """The reader of text that has no tags in it."""
    return PlainText(is_wrapped=mostly(WRAPPED.fullmatch(line[:20_000]) for line in sample.filled))


def tagged_reader(
    sample: Sample, tag_factor: int | None, doubts: list[Doubt], is_named: bool = False
) -> TaggedText | None:
    """The reader, if most tokens have a tag or the user has named this format."""
    tokens = [token for line in sample.filled for token in split_tokens(line[:5000])][:2000]
    is_named = is_named or tag_factor is not None
    for separator in _separators_in(tokens):
        reader = _factored(sample.name, tokens, separator, tag_factor)
        if is_named or separator in _SURE_SEPARATORS or _holds_tags(tokens, reader):
            if reader.factors > 1 and tag_factor is None:
                reading = f"read as {reader}, but another factor may be the tag"
                doubts.append(Doubt(reading, "--tag-factor N decides (the word is 0)"))
            return reader
        if len(tokens) > 1:
            reading = f"read as plain words, but it may be word{separator}TAG"
            doubts.append(Doubt(reading, "--source-format tagged or text decides"))
    return TaggedText("|", tag_factor or 1, tag_factor or 1) if is_named else None


def has_plain_tags(sample: Sample) -> bool:
    """Whether there are several tokens, and each is a word, a bar and what looks like a tag."""
    tokens = split_tokens(" ".join(sample.filled))
    if len(tokens) < 2 or not all("|" in token[1:-1] for token in tokens):
        return False
    return are_tags([token.rpartition("|")[2] for token in tokens]) and mostly(
        token.count("|") == 1 for token in tokens
    )


def _separators_in(tokens: Sequence[str]) -> list[str]:
    """Those that stand inside most tokens."""
    text = "".join(tokens)
    return [
        separator
        for separator in _SEPARATORS
        if separator in text and text.strip(separator) and mostly(separator in token[1:-1] for token in tokens)
    ]


def _factored(name: str, tokens: Sequence[str], separator: str, tag_factor: int | None) -> TaggedText:
    """Separators that only some tokens have belong to their words."""
    counts = sorted(token[1:].count(separator) for token in tokens)
    factors = max(counts[len(counts) // 10], 1)
    if tag_factor is None:
        rows = [token.rsplit(separator, factors) for token in tokens if token.count(separator) >= factors]
        words, *columns = zip(*rows, strict=True)
        found = column_of_tags(words, columns)
        tag_factor = factors if found is None else found + 1
    if tag_factor > factors:
        raise ReorderError(f"{name}: --tag-factor {tag_factor}, but the last factor is {factors}; the word is 0")
    return TaggedText(separator, factors, tag_factor)


def _holds_tags(tokens: Sequence[str], reader: TaggedText) -> bool:
    fields = (token.rsplit(reader.separator, reader.factors + 1 - reader.tag_factor) for token in tokens)
    tags = [each[1] for each in fields if len(each) > 1]
    if len(tokens) > 1 and are_tags(tags):
        return True
    # Some tag sets are in small letters, and show only in that their tags repeat.
    repeat = len(tags) >= _TOKENS_THAT_CONVINCE and 3 * len(set(tags)) <= 2 * len(tags)
    return repeat and share(not any(map(str.isdigit, tag)) for tag in tags) >= 0.9


def unread_tags(sample: Sample) -> list[Doubt]:
    """For a text whose tokens are all read as words."""
    tokens = split_tokens(" ".join(line[:1000] for line in sample.filled[:20]))
    return [
        Doubt(f"tokens like word{separator}TAG are read as words", remedy="take off the tags")
        for separator in _separators_in(tokens)
        if len(tokens) > 1 and are_tags([token.rpartition(separator)[2] for token in tokens])
    ]


def lookalikes(sample: Sample, is_raw: bool) -> list[Doubt]:
    """For a file that is read as plain text: formats that are too like it to be told apart."""
    lines = [line[:2000] for line in sample.filled]
    rows = [split_tokens(line) or [""] for line in lines]
    reading = "read as a sentence a line, but it looks like"
    doubts = []
    blanks = sample.lines.count("")
    has_lone_words = all(len(row) == 1 for row in rows) and blanks > 0 and len(rows) >= 2 * (blanks + 1)
    if has_lone_words and not is_raw and not unsegmented_tokenizer(lines):
        doubts.append(Doubt(f"{reading} a word a line", "--source-format words or text decides"))
    numbers = [int(row[0]) for row in rows if row[0].isdecimal() and len(row[0]) < 10]
    if len(numbers) == len(rows) > 2 and numbers == list(range(numbers[0], numbers[0] + len(rows))):
        doubts.append(Doubt(f"{reading} numbered lines", "put a tab after each number, or pass --source-format text"))
    return doubts
