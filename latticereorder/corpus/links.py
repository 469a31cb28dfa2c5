"""Word links: `0-1` pairs, lader's form with lengths, and GIZA++ A3."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from latticereorder.corpus.files import NumberedLine, split_tokens
from latticereorder.corpus.sentence import Link
from latticereorder.errors import MismatchError, ReorderError, excerpt

_LINK = re.compile(r"([0-9]{1,9})([-?pP])([0-9]{1,9})")
_LADER = re.compile(r"[ \t]*([0-9]{1,9})-([0-9]{1,9})[ \t]+\|\|\|(.*)", re.DOTALL)
_GIZA_HEADER = "# Sentence pair"


def link_lines(lines: Iterable[NumberedLine], name: str) -> Iterator[NumberedLine]:
    """One line a sentence: of GIZA++'s three, the last."""
    lines = iter(lines)
    is_giza = False
    for number, line in lines:
        if line.startswith(_GIZA_HEADER):
            is_giza = True
            next(lines, None)
            number, line = next(lines, (number, ""))
            if not line.lstrip().startswith("NULL"):
                raise ReorderError(f"{name}:{number}: expected GIZA++'s 'NULL ({{ }}) ...' line; is the file cut off?")
        elif is_giza and not line.strip():
            continue
        yield number, line


@lru_cache(maxsize=2**15)
def _plain_link(token: str) -> Link | None:
    """A corpus repeats the same few thousand links, so each is parsed once."""
    match = _LINK.fullmatch(token)
    return (int(match[1]), int(match[3])) if match and match[2] == "-" else None


@dataclass(frozen=True)
class LinkFormat:
    one_based: bool = False
    swap_links: bool = False
    sure_only: bool = False

    def __str__(self) -> str:
        return "+".join(name.replace("_", "-") for name, is_set in vars(self).items() if is_set) or "as-given"

    def parse(
        self, line: str, place: str, source_length: int | None = None, target_length: int | None = None
    ) -> tuple[Link, ...]:
        """Sorted 0-based (source, target) links, checked against whichever lengths are known."""
        if not (self.one_based or self.swap_links):
            plain: Any = set(map(_plain_link, line.split(" ")))
            if None not in plain:
                sources, targets = zip(*(plain := sorted(plain)), strict=True)
                if sources[-1] < (source_length or 0) and (target_length is None or max(targets) < target_length):
                    return tuple(plain)
        return self._parse_any(line, place, source_length, target_length)

    def _parse_any(
        self, line: str, place: str, source_length: int | None, target_length: int | None
    ) -> tuple[Link, ...]:
        stated: tuple[int | None, int | None] = (None, None)
        if "({" in line:
            links, listed = _giza_links(line, place)
            stated = (listed, None)
        else:
            if "|||" in line and (lader := _LADER.fullmatch(line)):
                stated, line = (int(lader[1]), int(lader[2])), lader[3]
            links = self._pairs(line, place)
        if self.swap_links:
            links, stated = [(second, first) for first, second in links], (stated[1], stated[0])
        for side, (name, length) in enumerate((("source", source_length), ("target", target_length))):
            if None not in (length, stated[side]) and length != stated[side]:
                raise MismatchError(
                    f"{place}: the links are for a {name} sentence of {stated[side]} words, but it has {length}; "
                    "check the tokenisation, or toggle --swap-links if the target comes first"
                )
            limit = stated[side] if length is None else length
            if links and limit is not None and (highest := max(link[side] for link in links)) >= limit:
                raise MismatchError(
                    f"{place}: a link to {name} position {highest}, but the sentence has {limit} words; "
                    + self._remedy(links, highest == limit)
                )
        return tuple(sorted(set(links)))

    def _pairs(self, line: str, place: str) -> list[Link]:
        links = []
        for token in split_tokens(line):
            match = _LINK.fullmatch(token)
            if not match:
                raise ReorderError(f"{place}: {excerpt(token)} is not a link; write links as 0-0 1-2, spaces between")
            link = int(match[1]) - self.one_based, int(match[3]) - self.one_based
            if -1 in link:
                raise ReorderError(f"{place}: the link {token} counts from 0; drop --one-based")
            if match[2] == "-" or not self.sure_only:
                links.append(link)
        return links

    def _remedy(self, links: list[Link], one_too_high: bool) -> str:
        swap = "drop --swap-links" if self.swap_links else "pass --swap-links if links are written target first"
        if one_too_high and not self.one_based and all(0 not in link for link in links):
            return f"pass --one-based if links count from 1, or {swap}"
        return f"{swap}, or check that the files have the same tokenisation"


def _giza_links(line: str, place: str) -> tuple[list[Link], int]:
    """The links, and the number of words that the line lists."""
    links = []
    tokens = iter(split_tokens(line))
    source = -2  # The first word is NULL, whose links are no links.
    for source, word in enumerate(tokens, -1):
        well_formed = next(tokens, "") == "({" and (source >= 0 or word == "NULL")
        while well_formed and (token := next(tokens, "")) != "})":
            well_formed = re.fullmatch(r"[1-9][0-9]{0,8}", token) is not None
            if well_formed and source >= 0:
                links.append((source, int(token) - 1))
        if not well_formed:
            raise ReorderError(f"{place}: bad GIZA++ links at {excerpt(word)}; expected NULL ({{ }}) word ({{ 1 2 }})")
    return links, source + 1


def format_links(links: Iterable[Link]) -> str:
    return " ".join(f"{source}-{target}" for source, target in links)
