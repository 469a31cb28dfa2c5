"""The reference order that links imply, one function a policy, and how far another order is from it."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from math import inf, sqrt
from typing import Any, cast

from latticereorder.corpus.sentence import Link, Order, inverse, order_of
from latticereorder.options import ORACLE_POLICIES, POLICY, require_choice

Span = tuple[float, float]
#: The rank of a word that a policy leaves out.
UNRANKED = -1

_OPENER_OF = {")": "(", "]": "[", '"': '"', "）": "（", "」": "「", "』": "『", "】": "【"}
_JUST_OUTSIDE = 1e-4


def reference_ranks(
    words: Sequence[str], links: Sequence[Link], policies: Iterable[str]
) -> dict[str, list[int] | None]:
    """By policy. Ranks count from 0 without gaps, and words in free order share one. None if it skips the sentence."""
    spans = target_spans(len(words), links)
    return {policy: _POLICIES[policy](words, spans.copy()) for policy in policies}


def oracle_ranks(words: Sequence[str], links: Sequence[Link], policy: str = POLICY) -> list[int]:
    """Ranks under a policy that places every word. A sentence without links keeps its order."""
    require_choice("--policy", policy, ORACLE_POLICIES)
    return (reference_ranks(words, links, [policy])[policy] if links else None) or list(range(len(words)))


def oracle_order(words: Sequence[str], links: Sequence[Link], policy: str = POLICY) -> Order:
    """The source in target order (Herrmann 4.1). Words in free order keep their source order."""
    return order_of(oracle_ranks(words, links, policy))


def target_spans(length: int, links: Sequence[Link]) -> list[Span | None]:
    spans: list[Span | None] = [None] * length
    for source, target in links:
        known = spans[source]
        if known is None:
            spans[source] = target, target
        elif target > known[1]:
            spans[source] = known[0], target
        elif target < known[0]:
            spans[source] = target, known[1]
    return spans


def _birch(words: Sequence[str], spans: list[Span | None]) -> list[int]:
    # An unaligned word borrows its predecessor's key, and the stable sort leaves it directly behind that word.
    return inverse(order_of([span[0] for span in _filled(spans, (-1, -1))]))


def _talbot(words: Sequence[str], spans: list[Span | None]) -> list[int]:
    """An unaligned word has a rank of its own before the next aligned word, or joins the tie that it stands inside."""
    following = _filled(spans[::-1], (inf, inf))[::-1]
    keys: list[Span] = []
    opened = set()
    for span, (target, _) in zip(spans, following, strict=True):
        if span:
            opened.add(target)
        keys.append((target, inf if target in opened else len(keys)))
    return _dense_ranks(keys)


def _neubig(words: Sequence[str], spans: list[Span | None], attach_left: bool) -> list[int]:
    _merge_overlaps(spans)
    if not _OPENER_OF.keys().isdisjoint(words):
        _place_brackets(words, spans)
    aligned = [position for position, span in enumerate(spans) if span is not None]
    if not aligned:
        return [0] * len(spans)
    if attach_left:
        end = aligned[-1] + 1
        attached = _filled(spans[:end], spans[aligned[0]] or (0, 0)) + [(inf, inf)] * (len(spans) - end)
    else:
        attached = _filled(spans[::-1], spans[aligned[-1]] or (0, 0))[::-1]
    rank_of: dict[Span, int] = {}
    rank, leader = -1, (-inf, -inf)
    for span in sorted(set(attached)):
        if span[1] >= leader[1]:  # Otherwise it lies strictly inside the leader, and ties with it.
            rank, leader = rank + 1, span
        rank_of[span] = rank
    return [rank_of[span] for span in attached]


def _merge_overlaps(spans: list[Span | None]) -> None:
    """Words whose spans overlap, and all source words between them, get one span. Earlier merges feed later ones."""
    queue = sorted([position for position, span in enumerate(spans) if span], key=cast(Any, spans).__getitem__)
    index, size = 0, len(queue)
    while index < size:
        first = last = queue[index]
        low, high = spans[first] or (0, 0)
        index += 1
        while index < size and (spans[position := queue[index]] or (0, 0))[0] <= high:
            for span in spans[position:first] if position < first else spans[last + 1 : position + 1]:
                if span and span[1] > high:
                    high = span[1]
            first, last, index = min(first, position), max(last, position), index + 1
        if first < last:
            spans[first : last + 1] = [(low, high)] * (last + 1 - first)


def _place_brackets(words: Sequence[str], spans: list[Span | None]) -> None:
    opened: list[int] = []
    for position, word in enumerate(words):
        if spans[position] is not None:
            continue
        if opened and _OPENER_OF.get(word) == words[opened[-1]]:
            opener = opened.pop()
            if content := [span for span in spans[opener + 1 : position] if span is not None]:
                before = min(span[0] for span in content) - _JUST_OUTSIDE
                after = max(span[1] for span in content) + _JUST_OUTSIDE
                spans[opener], spans[position] = (before, before), (after, after)
        elif word in _OPENER_OF.values():
            opened.append(position)


def _nakagawa(words: Sequence[str], spans: list[Span | None]) -> list[int] | None:
    distinct = sorted({span for span in spans if span is not None})
    if any(later[1] < earlier[1] for earlier, later in pairwise(distinct)):
        return None
    rank_of = {span: rank for rank, span in enumerate(distinct)}
    return [UNRANKED if span is None else rank_of[span] for span in spans]


def _filled(spans: Sequence[Span | None], leading: Span) -> list[Span]:
    """Gives each unaligned word the span before it."""
    return [leading := (leading if span is None else span) for span in spans]


def _dense_ranks(keys: Sequence[Span]) -> list[int]:
    rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return [rank_of[key] for key in keys]


_POLICIES: dict[str, Callable[[Sequence[str], list[Span | None]], list[int] | None]] = {
    "birch": _birch,
    "talbot": _talbot,
    "neubig": partial(_neubig, attach_left=False),
    "neubig-left": partial(_neubig, attach_left=True),
    "nakagawa": _nakagawa,
}


def inversions(ranks: Iterable[int]) -> int:
    """The pairs in which the higher rank comes first."""
    seen: list[int] = []
    count = 0
    for rank in ranks:
        place = bisect_right(seen, rank)
        count += len(seen) - place
        seen.insert(place, rank)
    return count


def pairs(length: int) -> int:
    return length * (length - 1) // 2


def kendall_distance(inversion_count: float, length: int) -> float:
    """The square-root distance of Herrmann 4.2, as the paper's tables use it: 0 is the reference order."""
    return sqrt(inversion_count / pairs(length)) if length > 1 else 0.0


def order_distance(order: Sequence[int], ranks: Sequence[int]) -> float:
    """The `kendall_distance` of an order of source positions from the reference, which gives each position a rank."""
    return kendall_distance(inversions([ranks[position] for position in order]), len(order))
