"""Zones, as Moses calls them: stretches between a pair of tags, brackets or quotes.

Tags are paired first, then brackets, then quotes, each inside the zones found before, so zones never cross.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from latticereorder.corpus.annotation.paired_marks import BRACKETS, CLOSING_BRACKETS, QUOTE_MARKS, QUOTES, plain_marks
from latticereorder.corpus.annotation.quotes import quote_pairs

#: A start and an end; the marks are at `start` and `end - 1`.
Zone = tuple[int, int]

#: Text without any of these has no zone. `&` and `RB-` belong to escapes.
_MAY_OPEN = re.compile(f"[{re.escape(''.join([*BRACKETS, *QUOTES]))}<&]|-[Ll][RSCrsc][Bb]-")
#: A tag that is one token, or that a tokeniser has cut into several.
_TAG = re.compile(r"(?<![^ ])< ?(/ ?)?([^\W_][\w:.-]*)(?:[ ␣][^<>]{0,1000})?(?<!/)(?<!/ )>(?![^ ])")
#: What stands before the `)` of `1)`, `b)`, `iv)` or `:-)`.
_BEFORE_LONE_BRACKET = re.compile(r"\d{1,2}\.?|[^\W\d]|[ivx]{2,4}|[:;-]")


def zones_of(words: Sequence[str]) -> tuple[Zone, ...]:
    """The zones of a sentence, by their start and the outer first. A mark without a partner opens nothing."""
    if not _MAY_OPEN.search(" ".join(words)):
        return ()
    words = plain_marks(words)
    zones = _tag_zones(words)
    brackets = [at for at, word in enumerate(words) if word in BRACKETS or word in CLOSING_BRACKETS]
    for marks in _by_zone(brackets, zones):
        zones += _bracket_pairs(words, marks)
    quotes = [at for at, word in enumerate(words) if word in QUOTE_MARKS]
    for marks in _by_zone(quotes, zones):
        zones += quote_pairs(words, marks)
    return tuple(sorted(zones, key=_outer_first))


def _outer_first(zone: Zone) -> tuple[int, int]:
    return zone[0], -zone[1]


def _by_zone(marks: list[int], zones: Sequence[Zone]) -> list[list[int]]:
    """The positions, grouped by the innermost zone that holds them."""
    if len(marks) < 2:
        return []
    groups = defaultdict(list)
    waiting = sorted(zones, key=_outer_first, reverse=True)
    entered: list[Zone] = []
    for at in marks:
        while waiting and waiting[-1][0] <= at:
            entered.append(waiting.pop())
        while entered and entered[-1][1] <= at:
            entered.pop()
        groups[entered[-1] if entered else None].append(at)
    return list(groups.values())


def _tag_zones(words: Sequence[str]) -> list[Zone]:
    text = " ".join(words)
    if "</" not in text and "< /" not in text:
        return []
    position_at = {offset: at for at, offset in enumerate(accumulate((len(word) + 1 for word in words), initial=0))}
    zones: list[Zone] = []
    opened: list[tuple[str, Zone]] = []
    for match in _TAG.finditer(text):
        if match.start() not in position_at or match.end() + 1 not in position_at:
            continue
        name, tag = match[2].lower(), (position_at[match.start()], position_at[match.end() + 1])
        if not match[1]:
            opened.append((name, tag))
        elif any(name == other for other, _ in opened):
            while opened[-1][0] != name:
                opened.pop()  # Such as <br>, which is never closed.
            opening = opened.pop()[1]
            zones += [(opening[0], tag[1]), *_held_in_order(opening), *_held_in_order(tag)]
    return zones


def _held_in_order(tag: Zone) -> Iterator[Zone]:
    """Nested zones that leave the pieces of a tag no other order."""
    start, end = tag
    return ((start, stop) for stop in range(start + 2, end + 1))


def _bracket_pairs(words: Sequence[str], marks: list[int]) -> list[Zone]:
    """In `( see 1 ) above )` the first `)` belongs to the number, as the brackets pair up without it."""
    pairs = _nested_pairs(words, marks)
    if 2 * len(pairs) == len(marks):
        return pairs
    without_lone = _nested_pairs(words, [at for at in marks if not _may_be_lone(words, at)])
    return without_lone if len(without_lone) >= len(pairs) else pairs


def _may_be_lone(words: Sequence[str], at: int) -> bool:
    if words[at] not in ")）" or at < 2 or words[at - 2] in "(（":
        return False
    return _BEFORE_LONE_BRACKET.fullmatch(words[at - 1]) is not None


def _nested_pairs(words: Sequence[str], marks: list[int]) -> list[Zone]:
    """A closing bracket takes the nearest open one of its kind. Any that were opened in between stay alone."""
    pairs = []
    opened: list[int] = []
    for at in marks:
        for depth in reversed(range(len(opened)) if words[at] in CLOSING_BRACKETS else ()):
            if words[at] in BRACKETS[words[opened[depth]]]:
                pairs.append((opened[depth], at + 1))
                del opened[depth:]
                break
        else:
            if words[at] in BRACKETS:
                opened.append(at)
    return pairs
