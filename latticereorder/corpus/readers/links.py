"""One sentence's word links: pairs, lader's form with lengths, or GIZA++ A3."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from typing import Any

from latticereorder.corpus.agreement import compare_numbers
from latticereorder.corpus.files import NumberedLine, chunks_of, odd_space_remedy
from latticereorder.corpus.in_step import UNLISTED
from latticereorder.corpus.readers.giza import check_words, parse_giza
from latticereorder.corpus.readers.link_notations import WithEndMark, ZeroBased, written_links
from latticereorder.corpus.sentence import Link
from latticereorder.corpus.sniff import Hints, sniffed
from latticereorder.errors import MismatchError, ReorderError

_PLAIN_LINK = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_LADER = re.compile(r"[ \t]*([0-9]{1,9})-([0-9]{1,9})[ \t]+\|\|\|(.*)", re.DOTALL)


def link_lines(lines: Iterable[NumberedLine], name: str) -> Iterator[NumberedLine]:
    """One entry for each sentence of a link file, up to the last that it lists."""
    decision, chunks = sniffed(chunks_of(lines), name, "links", Hints())
    compare_numbers(name, decision.ids, ())
    yield from takewhile(lambda entry: entry is not UNLISTED, decision.reader.blocks(chunks, name))


@lru_cache(maxsize=2**15)
def _plain_link(token: str) -> Link | None:
    """A corpus repeats the same few thousand links, so each is parsed once."""
    match = _PLAIN_LINK.fullmatch(token)
    return (int(match[1]), int(match[2])) if match else None


@dataclass(frozen=True)
class LinkFormat:
    """The options that say how links are written."""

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

    def parse_for(self, line: str, place: str, source: Sequence[str], target: Sequence[str] | None) -> tuple[Link, ...]:
        """Like `parse`, and any words that the line has are checked too."""
        if "({" in line:
            check_words(parse_giza(line, place), source, target, self.swap_links, place)
        try:
            return self.parse(line, place, len(source), None if target is None else len(target))
        except MismatchError as error:
            for words, positions in zip(
                (source, target or ()), zip(*self.parse(line, place), strict=True), strict=False
            ):
                if remedy := odd_space_remedy(words, max(positions) + 1):
                    raise MismatchError(f"{str(error).rpartition('; ')[0]}; {remedy}") from None
            raise

    def _parse_any(
        self, line: str, place: str, source_length: int | None, target_length: int | None
    ) -> tuple[Link, ...]:
        stated: tuple[int | None, int | None] = (None, None)
        if "({" in line:
            links, listed, other = parse_giza(line, place)
            stated = (len(listed), len(other) if other and self.swap_links else None)
        else:
            if "|||" in line and (lader := _LADER.fullmatch(line)):
                stated, line = (int(lader[1]), int(lader[2])), lader[3]
            links = self._pairs(line, place)
            if isinstance(line, WithEndMark):
                links = [link for link in links if link[0] != (target_length if self.swap_links else source_length)]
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
        first = 1 if self.one_based and not isinstance(line, ZeroBased) else 0
        links = []
        for link in written_links(line, place):
            if first and 0 in link[:2]:
                raise ReorderError(f"{place}: the link {link.first}-{link.second} counts from 0; drop --one-based")
            if link.is_sure or not self.sure_only:
                links.append((link.first - first, link.second - first))
        return links

    def _remedy(self, links: list[Link], one_too_high: bool) -> str:
        swap = "drop --swap-links" if self.swap_links else "pass --swap-links if links are written target first"
        if one_too_high and not self.one_based and all(0 not in link for link in links):
            return f"pass --one-based if links count from 1, or {swap}"
        if one_too_high:
            return f"{swap}, check the tokenisation, or take out any links to the end mark, </s>"
        return f"{swap}, or check that the files have the same tokenisation"


def format_links(links: Iterable[Link]) -> str:
    """Links as pairs from 0, source first."""
    return " ".join(f"{source}-{target}" for source, target in links)
