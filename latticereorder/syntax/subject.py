"""Moves a subject before its verb, with the fuzzy spans of Andreas et al. 2011, section 4.2."""

import heapq
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

from latticereorder.corpus.reference import inversions
from latticereorder.corpus.sentence import Order, Sentence, order_of
from latticereorder.corpus.tree import dependents_of, top_down
from latticereorder.errors import log
from latticereorder.limits import MAX_SUBJECT_COMBINATIONS
from latticereorder.options import SyntaxOptions
from latticereorder.syntax.labels import CONJUNCTS, main_relation

KINDS = ("keep", "parsed", "expansion", "contraction")


class SubjectSpan(NamedTuple):
    """The paper's (l, r, v): the words from `left` to `right`, both included, go directly before `verb`."""

    left: int
    right: int
    verb: int
    kind: str = "parsed"
    #: Where arcs cross: the words among those that belong to another phrase, and stay.
    strangers: frozenset[int] = frozenset()


def extents(heads: Sequence[int]) -> list[tuple[int, int]]:
    """Each word's leftmost and rightmost descendant."""
    spans = [(word, word) for word in range(len(heads))]
    for word in reversed(top_down(dependents_of(heads))):
        if (head := heads[word]) >= 0:
            spans[head] = min(spans[head][0], spans[word][0]), max(spans[head][1], spans[word][1])
    return spans


@lru_cache(maxsize=2**10)
def _subject_test(labels: tuple[str, ...]) -> Callable[[str], bool]:
    return lru_cache(maxsize=2**10)(lambda relation: relation in labels or main_relation(relation) in labels)


def subject_words(sentence: Sentence, options: SyntaxOptions) -> list[int]:
    """The heads of the subjects. A matrix clause is a root's, or one coordinated with a matrix clause."""
    heads, relations = sentence.heads or (), sentence.relations or ()
    is_subject = _subject_test(tuple(options.subject_labels))
    matrix: set[int] = set()
    for word in top_down(dependents_of(heads)):
        if heads[word] < 0 or (heads[word] in matrix and main_relation(relations[word]) in CONJUNCTS):
            matrix.add(word)
    return [
        word
        for word, (head, relation) in enumerate(zip(heads, relations, strict=False))
        if is_subject(relation)
        if head >= 0 and (options.all_clauses or head in matrix)
    ]


def fuzzy_spans(parsed: SubjectSpan, spans: Sequence[tuple[int, int]]) -> list[SubjectSpan]:
    """The parsed span, then each that is one constituent longer or shorter at its right end."""
    left, right = parsed[:2]
    longer = {last for first, last in spans if first == right + 1}
    shorter = {first - 1 for first, last in spans if last == right and first > left}
    return [
        parsed,
        *(parsed._replace(right=end, kind="expansion") for end in sorted(longer)),
        *(parsed._replace(right=end, kind="contraction") for end in sorted(shorter)),
    ]


def _verb_of(sentence: Sentence, subject: int) -> int:
    """The subject's head. Where UD makes a noun the head of a clause, its copula is the verb."""
    heads, relations = sentence.heads or (), sentence.relations or ()
    copulas = (word for word, relation in enumerate(relations) if relation == "cop" and heads[word] == heads[subject])
    return next(copulas, heads[subject])


def postverbal_subjects(sentence: Sentence, options: SyntaxOptions) -> list[list[SubjectSpan]]:
    """The fuzzy spans of each subject that follows its verb."""
    heads, relations = sentence.heads or (), sentence.relations or ()
    is_subject = _subject_test(tuple(options.subject_labels))
    # Most sentences have none, and this spares them the walks over the tree.
    subjects = [word for word, label in enumerate(relations) if is_subject(label)]
    if not any(heads and heads[word] >= 0 and _verb_of(sentence, word) < word for word in subjects):
        return []
    words = subject_words(sentence, options)
    spans = extents(sentence.heads or ()) if words else []
    parsed = [SubjectSpan(*spans[w], _verb_of(sentence, w), strangers=_strangers(heads, w, *spans[w])) for w in words]
    return [fuzzy_spans(span, spans) for span in parsed if span.verb < span.left]


def _strangers(heads: Sequence[int], subject: int, left: int, right: int) -> frozenset[int]:
    dependents, own = dependents_of(heads), [subject]
    for word in own:
        own += dependents[word]
    return frozenset(range(left, right + 1)).difference(own)


def _fits(span: SubjectSpan, others: Sequence[SubjectSpan]) -> bool:
    """Spans may not overlap, but a subject may hold a whole clause with a subject of its own."""
    return all(
        span.right < other.left
        or other.right < span.left
        or (other.left <= span.verb and span.right <= other.right)
        or (span.left <= other.verb and other.right <= span.right)
        for other in others
    )


def moved(length: int, spans: Sequence[SubjectSpan]) -> Order:
    # A moved word sorts under its verb's key, just ahead of the verb.
    keys: list[tuple[float, ...]] = [(position, inf) for position in range(length)]
    for left, right, verb, _, strangers in sorted(spans, key=lambda span: span.verb):
        for position in set(range(left, right + 1)) - strangers:
            keys[position] = *keys[verb][:-1], position, inf
    return tuple(sorted(range(length), key=keys.__getitem__))


def forced_order(sentence: Sentence, options: SyntaxOptions) -> Order:
    """Every parsed span is moved. Of two that overlap through crossing arcs, the first is."""
    spans: list[SubjectSpan] = []
    for parsed, *_ in postverbal_subjects(sentence, options):
        if _fits(parsed, spans):
            spans.append(parsed)
    return moved(len(sentence), spans)


def offered_orders(
    sentence: Sentence, options: SyntaxOptions, learned: Mapping[str, float] | None
) -> list[tuple[Order, float]]:
    """The orders beside the source order, with their probabilities: equal ones, unless the model learned them."""
    weights = {forced_order(sentence, options): 0.0 if options.subject == "span" else 1.0}
    if options.subject == "span":
        for weight, spans in _combinations(sentence, options, learned):
            order = moved(len(sentence), spans)
            weights[order] = weights.get(order, 0) + weight
    weights.pop(order_of(range(len(sentence))), None)
    if learned is None:
        return [(order, 1 / (len(weights) + 1)) for order in weights]
    weights = {order: weight or 1e-6 for order, weight in weights.items()}
    scale = (1 - learned["keep"]) / (sum(weights.values()) or 1)
    return [(order, scale * weight) for order, weight in weights.items()]


def _combinations(
    sentence: Sentence, options: SyntaxOptions, learned: Mapping[str, float] | None
) -> list[tuple[float, list[SubjectSpan]]]:
    combinations: list[tuple[float, list[SubjectSpan]]] = [(1.0, [])]
    was_cut = False
    for spans in postverbal_subjects(sentence, options):
        kinds = Counter(span.kind for span in spans)
        weights = [learned[span.kind] / kinds[span.kind] / learned["parsed"] if learned else 1.0 for span in spans]
        combinations = [
            (weight * factor, [*chosen, span])
            for weight, chosen in combinations
            for span, factor in zip(spans, weights, strict=True)
            if _fits(span, chosen)
        ] or combinations
        if len(combinations) > MAX_SUBJECT_COMBINATIONS:
            was_cut = True
            combinations = heapq.nsmallest(
                MAX_SUBJECT_COMBINATIONS, combinations, key=lambda item: sum(span.kind != "parsed" for span in item[1])
            )
    if was_cut:
        log.warning("%s: too many combinations of subject spans; those closest to the parse are kept", sentence.place)
    return combinations


def closest_kinds(sentence: Sentence, places: Sequence[int], options: SyntaxOptions) -> list[str]:
    """For each subject, the kind of span that comes closest to the target order. Ties go to the earlier kind."""
    kinds = []
    for spans in postverbal_subjects(sentence, options):
        costs = [inversions(places)]
        costs += [inversions(places[position] for position in moved(len(places), [span])) for span in spans]
        kinds.append(["keep", *(span.kind for span in spans)][costs.index(min(costs))])
    return kinds


def kind_probabilities(counts: Mapping[str, int]) -> dict[str, float] | None:
    """Relative frequencies, smoothed by adding one so that no span drops out of the lattice."""
    total = sum(counts.values())
    return {kind: (counts.get(kind, 0) + 1) / (total + len(KINDS)) for kind in KINDS} if total else None
