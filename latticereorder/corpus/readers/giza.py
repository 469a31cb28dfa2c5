"""GIZA++'s A3 files: a header, one side's words, and the other side's words with their links."""

import html
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from latticereorder.corpus.files import NumberedLine, split_tokens
from latticereorder.corpus.sentence import Link
from latticereorder.errors import MismatchError, ReorderError, excerpt, log

HEADER = "# Sentence pair"
_PAIR_NUMBER = re.compile(r"\(([0-9]{1,9})\)")
_POSITION = re.compile(r"[1-9][0-9]{0,8}")


class GizaPair(NamedTuple):
    """Links lead from the `listed` words to the `other` ones, which a file of link lines alone lacks."""

    links: list[Link]
    listed: list[str]
    other: list[str] | None


def giza_entries(lines: Iterable[NumberedLine], name: str) -> Iterator[tuple[int | None, NumberedLine]]:
    """Each pair's number, and its two lines as one text."""
    lines = iter(lines)
    for number, line in lines:
        if line.startswith(HEADER):
            pair = _PAIR_NUMBER.search(line)
            _, other = next(lines, (number, ""))
            number, line = next(lines, (number, ""))
            if not line.lstrip().startswith("NULL"):
                raise ReorderError(f"{name}:{number}: expected GIZA++'s 'NULL ({{ }}) ...' line; is the file cut off?")
            yield int(pair[1]) if pair else None, (number, f"{other}\n{line}")
        elif line.strip():
            yield None, (number, line)


def parse_giza(text: str, place: str) -> GizaPair:
    """Reads the last line of a pair, or its last two."""
    other, newline, line = text.rpartition("\n")
    links, words = [], []
    tokens = iter(split_tokens(line))
    # The first word is NULL, whose links are no links.
    for position, word in enumerate(tokens, -1):
        words.append(word)
        well_formed = next(tokens, "") == "({" and words[0] == "NULL"
        while well_formed and (token := next(tokens, "")) != "})":
            well_formed = _POSITION.fullmatch(token) is not None
            if well_formed and position >= 0:
                links.append((position, int(token) - 1))
        if not well_formed:
            raise ReorderError(f"{place}: bad GIZA++ links at {excerpt(word)}; expected NULL ({{ }}) word ({{ 1 2 }})")
    return GizaPair(links, words[1:], split_tokens(other) if newline else None)


def _plain(word: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", html.unescape(word).casefold())))


def _differences(aligned: Sequence[str] | None, words: Sequence[str]) -> int:
    """Words are often lower-cased, escaped or cut short for the aligner, which is no difference."""
    if aligned is None or len(aligned) != len(words):
        return len(words) + 1
    pairs = ((_plain(a), _plain(b)) for a, b in zip(aligned, words, strict=True) if a != b and a != "UNK")
    return sum(a != b and not (len(a) > 2 and b.startswith(a)) for a, b in pairs)


def check_words(
    pair: GizaPair, source: Sequence[str], target: Sequence[str] | None, is_swapped: bool, place: str
) -> None:
    """Raises if the pair is for another sentence, or is the other way round."""
    own, opposite = (pair.other, pair.listed) if is_swapped else (pair.listed, pair.other)
    if own is None or not (differences := _differences(own, source)):
        return
    are_targets = _differences(opposite, source) < min(differences, len(source) / 3 + 0.1)
    are_targets = are_targets or (target is not None and _differences(own, target) == 0)
    toggle = "drop --swap-links" if is_swapped else "pass --swap-links"
    found, due = excerpt(" ".join(own)), excerpt(" ".join(source))
    if are_targets:
        raise MismatchError(f"{place}: the linked words {found} are the target's, not the source's; {toggle}")
    if len(own) == len(source) and 3 * differences > len(source):
        raise MismatchError(
            f"{place}: the links are for {found}, but the source is {due}; "
            f"give the text that was aligned, or {toggle} if these words are the target's"
        )
    if len(own) == len(source):
        log.warning("%s: %s of the linked words differ from the source's", place, differences)
