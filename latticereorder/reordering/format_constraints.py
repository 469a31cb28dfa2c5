"""Changes an order as little as an output format demands: whole constituents for trees, valid UD for CoNLL-U."""

from collections.abc import Sequence
from itertools import pairwise

from latticereorder.corpus.readers.conll import token_starts
from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.corpus.tree import dependents_of, top_down
from latticereorder.errors import log
from latticereorder.formats.reordered_conllu import has_text_comment
from latticereorder.formats.reordered_text import Ordered
from latticereorder.lattice.min_risk import precedences
from latticereorder.lattice.unbroken import breaks_tree, gathered, order_within_tree, ranked_pairs, units_of
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan
from latticereorder.rules.move import Span
from latticereorder.syntax.labels import HEAD_FIRST, main_relation


def constrained_by_format(plan: Plan | None, format: str, exact_order: bool, ordered: Ordered) -> Ordered:
    """The sentence in an order that `format`, conllu or tree, can hold."""
    order = _for_tree(plan, ordered) if format == "tree" else _for_conllu(ordered, exact_order)
    return ordered._replace(order=order)


def _for_tree(plan: Plan | None, ordered: Ordered) -> Order:
    """With a plan, its lattice has a say in which order is next best."""
    sentence = ordered.sentence
    if not breaks_tree(ordered.order, sentence.tree):
        return ordered.order
    if len(sentence) > MAX_REORDERED_WORDS:
        return tuple(range(len(sentence)))
    before = ranked_pairs(inverse(ordered.order))
    if plan is not None:
        before += precedences(Pipeline(plan, sentence, *ordered.other_parses).lattice())
    elif ordered.ranks is not None:
        before = ranked_pairs(ordered.ranks) + 1e-6 * before  # Words in free order only break ties.
    return order_within_tree(before, sentence.tree, sentence.spans)


def _for_conllu(ordered: Ordered, exact_order: bool) -> Order:
    sentence = ordered.sentence
    spans = [*sentence.spans, *pairwise(token_starts(sentence)[1])]
    # Without its text a sentence is no valid UD to begin with.
    if exact_order or not (sentence.heads and has_text_comment(sentence)) or len(sentence) > MAX_REORDERED_WORDS:
        return gathered(ordered.order, spans)
    return valid_order(sentence, ordered.order, spans)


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
