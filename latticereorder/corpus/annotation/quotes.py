"""Pairs quotation marks. Between tokens a mark does not show whether it opens, closes, or is an apostrophe.

So its neighbours give each mark a score for opening and one for closing, and the pairing with the highest sum wins.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from latticereorder.corpus.annotation.paired_marks import BRACKETS, CLOSING_BRACKETS, QUOTES

# Only their order and these sums matter: an unlikely opening pairs with a plain closing, but not with a doubtful one.
_CLEAR, _PLAIN, _DOUBTFUL, _UNLIKELY, _NEVER = 6, 4, 1, -2, -100
#: Quotes inside quotes are rarer than two quotations in a row.
_NESTING_COST = 1
_MAX_DEPTH = 3

_APOSTROPHES = "'’‘`"
_AFTER_CLOSING = frozenset(",.;:!?،。、，") | CLOSING_BRACKETS
#: A length in feet or inches, or an angle; but no year.
_MEASURE = re.compile(r"(?:\d+[x×])?\d{1,3}(?:[.,/]\d+)?|\d*[¼½¾]")
#: What follows the apostrophe of `it's`, `rock 'n' roll` or `'90s`.
_CLITIC = re.compile(r"(?i)s|t|d|m|n|ll|re|ve|em|tis|til|ne|nen|clock|\d0s")
#: What precedes that of `l'eau`, `dell'arte`, `goin'`, `the workers'` or `Marx'`.
_ELIDED = re.compile(r"(?i)[cdjlmnot]|\w*qu|(?:d|n|qu)?[ae]ll|sull|un|po|\w{2,}(?:in|[sxzß])")


class _Pairing(NamedTuple):
    score: int
    #: The positions of the marks that are still open.
    opened: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...]


def quote_pairs(words: Sequence[str], marks: Sequence[int]) -> list[tuple[int, int]]:
    """The start and end of each quotation, among the marks at these positions."""
    # The best pairing so far, for each sequence of open marks.
    best = {"": _Pairing(0, (), ())}
    for at in marks:
        mark = words[at]
        opening, closing = _scores(words, at)
        steps = []
        for state, (score, opened, pairs) in best.items():
            if state and mark in QUOTES[state[-1]] and closing != _NEVER:
                steps.append((state[:-1], _Pairing(score + closing, opened[:-1], (*pairs, (opened[-1], at + 1)))))
            if mark in QUOTES and len(state) < _MAX_DEPTH and opening != _NEVER:
                gain = opening - _NESTING_COST if state else opening
                steps.append((state + mark, _Pairing(score + gain, (*opened, at), pairs)))
        for state, pairing in steps:
            if state not in best or _is_better(pairing, best[state]):
                best[state] = pairing
    return list(best[""].pairs)


def _is_better(new: _Pairing, old: _Pairing) -> bool:
    """On a tie, a quotation opens as late and closes as early as it can."""
    return new.score > old.score or (new.score == old.score and new.opened > old.opened)


def _scores(words: Sequence[str], at: int) -> tuple[int, int]:
    """For opening and for closing."""
    mark = words[at]
    before = words[at - 1] if at else ""
    after = words[at + 1] if at + 1 < len(words) else ""
    if mark in "„‚" and not _looks_closing(after):
        return _CLEAR, _PLAIN
    if mark in _APOSTROPHES and _CLITIC.fullmatch(after) and words[at + 2 : at + 3] != [mark]:
        return _NEVER, _UNLIKELY
    if mark in _APOSTROPHES and "n" in (before, after):
        return _UNLIKELY, _DOUBTFUL
    if not before or before == ":" or before in BRACKETS:
        return _CLEAR, _DOUBTFUL
    if mark in "\"'”’" and _MEASURE.fullmatch(before):
        return _UNLIKELY, _DOUBTFUL
    if _looks_closing(after):
        return _UNLIKELY, _CLEAR
    if mark in "'’" and _ELIDED.fullmatch(before):
        return _UNLIKELY, _DOUBTFUL
    if mark == "”":
        return _DOUBTFUL, _PLAIN
    return _PLAIN, _PLAIN


def _looks_closing(after: str) -> bool:
    return not after or after in _AFTER_CLOSING
