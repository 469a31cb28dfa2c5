"""The ways in which aligners write one link."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from latticereorder.corpus.files import split_tokens
from latticereorder.errors import ReorderError, excerpt

_NUMBER = r"([0-9]{1,9})"
_SCORE = r"[0-9]?\.[0-9]+(?:e-[0-9]+)?"
#: After the two positions may come Berkeley's `-P`, Tsinghua's `/1` and `/0`, or scores, as SimAlign adds them.
LINK = re.compile(rf"{_NUMBER}([-?pPsS:]){_NUMBER}(-[PS]|/[01]|(?:[-:/]{_SCORE}){{1,2}})?,?")
_PAIR = re.compile(rf"[(\[] *{_NUMBER} *, *{_NUMBER} *[)\]]")


class WrittenLink(NamedTuple):
    """Two positions as the file has them."""

    first: int
    second: int
    is_sure: bool


class ZeroBased(str):
    """Links that are known to count from 0, whatever `--one-based` says."""


class WithEndMark(str):
    """Links that may lead from the mark that a translation system puts after the last word."""


def link_tokens(text: str) -> list[str]:
    """A token for each link."""
    if text.lstrip(" \t")[:1] in ("[", "(", "{") and not _PAIR.sub("", text).strip("[](){}, \t"):
        return [f"{first}-{second}" for first, second in _PAIR.findall(text)]  # Python's or JSON's pairs
    return split_tokens(text)


def written_links(text: str, place: str) -> Iterator[WrittenLink]:
    """The links of one sentence."""
    for token in link_tokens(text):
        match = LINK.fullmatch(token)
        if not match:
            raise ReorderError(f"{place}: {excerpt(token)} is not a link; write links as 0-0 1-2, spaces between")
        yield WrittenLink(int(match[1]), int(match[3]), match[2] not in "?pP" and match[4] not in ("-P", "/0"))
