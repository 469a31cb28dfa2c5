"""Tokenised text: plain, `word|TAG`, and fast_align's `source ||| target`."""

from collections.abc import Sequence

from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, excerpt

SIDES = "|||"


def looks_parallel(lines: Sequence[str]) -> bool:
    return 2 * sum(SIDES in split_tokens(line[:20_000]) for line in lines) > len(lines)


def looks_tagged(lines: Sequence[str]) -> bool:
    """True for a mostly tagged sample too, so that a token without a tag is reported."""
    tokens = [token for line in lines for token in split_tokens(line[:5000])]
    return 4 * sum("|" in token[1:-1] for token in tokens) >= 3 * len(tokens) > 0


def split_sides(line: str, place: str) -> tuple[list[str], tuple[str, ...]]:
    tokens = split_tokens(line)
    if not tokens:
        return [], ()
    if tokens.count(SIDES) != 1:
        raise ReorderError(f"{place}: expected 'source ||| target' with one '|||'; or pass --source-format text")
    middle = tokens.index(SIDES)
    return tokens[:middle], tuple(tokens[middle + 1 :])


def parse_tagged(tokens: Sequence[str], place: str) -> Sentence:
    words, tags = [], []
    for token in tokens:
        word, _, tag = token.rpartition("|")
        if not word or not tag:
            raise ReorderError(f"{place}: {excerpt(token)} is not word|TAG; add the tag, or pass --source-format text")
        words.append(word)
        tags.append(tag)
    return Sentence(tuple(words), tuple(tags), place=place)
