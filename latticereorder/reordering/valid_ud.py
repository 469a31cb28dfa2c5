"""Mends an order where Universal Dependencies' validator would refuse the tree in it. The tree stays as it is."""

from collections.abc import Sequence

from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.corpus.tree import dependents_of, top_down
from latticereorder.errors import log
from latticereorder.reordering.unbroken import units_of
from latticereorder.rules.labels import HEAD_FIRST, main_relation
from latticereorder.rules.move import Span

_ROUNDS = 4


class _Guidelines:
    """The demands on order: some relations lead to the right, and punctuation crosses no arc."""

    def __init__(self, heads: Sequence[int], relations: Sequence[str]) -> None:
        self.heads, self._dependents = heads, dependents_of(heads)
        words = top_down(self._dependents)
        self.subtrees = [{word} for word in range(len(heads))]
        for word in reversed(words):
            if heads[word] >= 0:
                self.subtrees[heads[word]] |= self.subtrees[word]
        # What the source order already breaks is not asked of the new one.
        source = range(len(heads))
        self.followers = [word for word in words if relations[word] in HEAD_FIRST and 0 <= heads[word] < word]
        marks = (word for word in words if relations[word] == "punct" and heads[word] >= 0)
        self.marks = [mark for mark in marks if not self.crosses(mark, source)]

    def crosses(self, mark: int, order: Sequence[int]) -> bool:
        """Whether a word between a mark and its head is not under that head, or has an arc that passes the mark."""
        own, head = order.index(mark), order.index(self.heads[mark])
        between, beyond = (
            (order[head + 1 : own], order[own + 1 :]) if head < own else (order[own + 1 : head], order[:own])
        )
        passed = set(beyond)
        return any(
            word not in self.subtrees[self.heads[mark]]
            or self.heads[word] in passed
            or not passed.isdisjoint(self._dependents[word])
            for word in between
        )

    def allow(self, order: Order) -> bool:
        """Whether the order meets every demand."""
        places = inverse(order)
        leads_right = all(places[self.heads[word]] < places[word] for word in self.followers)
        return leads_right and not any(self.crosses(mark, order) for mark in self.marks)


def valid_order(sentence: Sentence, order: Order, spans: Sequence[Span]) -> Order:
    """A close order that the validator takes, with each span whole."""
    heads, relations = sentence.heads or (), [main_relation(label) for label in sentence.relations or ()]
    parts = [
        (heads[word], word + 1)
        for word, label in enumerate(relations)
        if label in ("goeswith", "fixed") and 0 <= heads[word] < word
    ]
    stretches = units_of(order, [*spans, *parts])
    units = [stretches[anchor] for anchor in order if anchor in stretches]
    guidelines = _Guidelines(heads, relations)
    for _ in range(_ROUNDS):
        if guidelines.allow(_flat(units)):
            return _flat(units)
        for word in guidelines.followers:
            units = _with_follower_behind(units, word, guidelines)
        for mark in guidelines.marks:
            units = _with_mark_nearer(units, mark, guidelines)
    log.warning("%s: no valid order is near the new one, so it keeps its order; or pass --exact-order", sentence.place)
    return tuple(range(len(order)))


def _flat(units: Sequence[range]) -> Order:
    return tuple(position for unit in units for position in unit)


def _place(units: Sequence[range], word: int) -> int:
    return next(place for place, unit in enumerate(units) if word in unit)


def _with_follower_behind(units: list[range], word: int, guidelines: _Guidelines) -> list[range]:
    """What stands of a dependent's phrase before its head goes behind the head, and behind its earlier followers."""
    head = guidelines.heads[word]
    place = _place(units, head)
    if _place(units, word) >= place:
        return units
    moved = [unit for unit in units[:place] if not guidelines.subtrees[word].isdisjoint(unit)]
    siblings = (other for other in guidelines.followers if guidelines.heads[other] == head and other < word)
    earlier = set().union(*(guidelines.subtrees[other] for other in siblings))
    end = next((at for at in range(place + 1, len(units)) if earlier.isdisjoint(units[at])), len(units))
    return [*(unit for unit in units[:end] if unit not in moved), *moved, *units[end:]]


def _with_mark_nearer(units: list[range], mark: int, guidelines: _Guidelines) -> list[range]:
    """A mark walks towards its head until it crosses nothing. If it is in a span, its head may come to it."""
    if not guidelines.crosses(mark, _flat(units)):
        return units
    own, head = _place(units, mark), _place(units, guidelines.heads[mark])
    step = 1 if own < head else -1
    for start, places in ((own, range(own + step, head + step, step)), (head, range(head - step, own - step, -step))):
        for place in places:
            trial = list(units)
            trial.insert(place, trial.pop(start))
            if not guidelines.crosses(mark, _flat(trial)):
                return trial
    return units
