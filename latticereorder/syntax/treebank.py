"""A language's word order, counted in its treebank and applied to trees of any language.

Each dependent takes the side of its head that the treebank prefers, and the dependents of one side are ordered by
which stands nearer to the head. Where the treebank is undecided, the source order decides.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, permutations
from typing import NamedTuple

from latticereorder.corpus.readers.conll import UNIVERSAL_TAGS
from latticereorder.corpus.sentence import NO_TAG, Order, Sentence
from latticereorder.corpus.tree import dependents_of
from latticereorder.errors import ReorderError, excerpt
from latticereorder.syntax.labels import HEAD_FIRST, UNIVERSAL_RELATIONS, main_relation, universal_relation
from latticereorder.syntax.linear_ordering import best_arrangement
from latticereorder.syntax.precedence import order_by_heads, with_punctuation

MARK, VERSION = "#treebank-order", 1
_ROW = re.compile(r"([^\t]+)\t([0-9]{1,15})\t([0-9]{1,15})")
#: How many observations a more general context is worth.
_SMOOTHING = 4
#: What the source order adds, in log odds, to the side of a dependent and to the order of two.
_SOURCE_SIDE, _MOVED_PAIR, _UNMOVED_PAIR = 0.5, 1.0, 3.0
#: These stand where emphasis or the order of events puts them, which a translation keeps: the more so, the rarer
#: their side is among the sentence's phrases.
_FREEDOM = {"obl": 2.5, "nmod": 2.5, "advmod": 2.5, "ccomp": 2.5, "xcomp": 2.5, "advcl": 6.0}
_PHRASES = frozenset(("obj", "iobj", "obl", "nmod", "acl", "advcl", "ccomp", "xcomp"))
#: A swap is offered with this share of its probability, so that the swaps which start at one word leave the order best.
_SWAP_SHARE, _LEAST_SWAP = 0.3, 0.02
_FUNCTION_WORDS = frozenset(("aux", "case", "cc", "clf", "cop", "mark"))
_UNMOVED = HEAD_FIRST | {"parataxis", "list", "orphan", "reparandum"}
#: Stands in for a relation that the treebank lacks.
_SIMILAR = {"xcomp": "ccomp", "ccomp": "obj", "csubj": "nsubj", "expl": "nsubj", "iobj": "obj", "cop": "aux"}
#: From the head outwards, as most languages have it; for pairs that the treebank never shows.
_USUAL_DISTANCES = (
    "goeswith fixed flat compound",
    "clf amod nummod xcomp",
    "obj ccomp det",
    "iobj nmod advmod acl obl appos dep",
    "cop aux nsubj csubj expl",
    "advcl conj list orphan",
    "case mark",
    "cc discourse vocative dislocated reparandum parataxis",
)
_DISTANCE = {relation: rank for rank, group in enumerate(_USUAL_DISTANCES) for relation in group.split()}

#: How often each context had the first outcome (`before`, `nearer`), and the second.
Counts = Counter[tuple[str, bool]]


class _Dependent(NamedTuple):
    label: str
    tag: str
    head_tag: str
    is_phrase: bool


def universal_view(sentence: Sentence) -> Sentence:
    """The sentence with universal tags, and universal relations without subtypes."""
    relations = sentence.relations and tuple(main_relation(universal_relation(label)) for label in sentence.relations)
    return replace(sentence, tags=_universal_tags(sentence), relations=relations)


def _universal_tags(sentence: Sentence) -> tuple[str, ...]:
    return tuple(tag if tag in UNIVERSAL_TAGS else "X" for tag in sentence.universal_tags or sentence.tags_or_blanks)


def _described(sentence: Sentence, dependents: Sequence[Sequence[int]]) -> list[_Dependent]:
    tags, labels = _universal_tags(sentence), sentence.relations or (NO_TAG,) * len(sentence)
    return [
        _Dependent(universal_relation(labels[word]), tags[word], tags[head], bool(dependents[word]))
        for word, head in enumerate(sentence.heads or ())
    ]


def _with_conjunctions_on_conjuncts(heads: Sequence[int], labels: Sequence[str]) -> tuple[int, ...]:
    """UD hangs `and` from the conjunct after it. Its first version, Stanford and spaCy hang it from the one before."""
    moved, following = list(heads), dict[int, int]()
    for word, label in reversed(list(enumerate(labels))):
        if main_relation(label) == "conj":
            following[heads[word]] = word
        elif main_relation(label) == "cc" and 0 <= heads[word] < word:
            moved[word] = following.get(heads[word], heads[word])
    return tuple(moved)


def _side_contexts(word: _Dependent) -> list[str]:
    """From the most general to the most specific. Pronouns are counted apart, as many languages place them apart."""
    relation = main_relation(word.label)
    specific = ["before", word.label, word.head_tag, word.tag, "phrase" if word.is_phrase else "word"]
    narrow = [" ".join(specific[:4]), " ".join(specific)]
    if word.tag == "PRON":
        return [f"before {relation}:* PRON", f"before {word.label} * PRON", *narrow]
    kind = "fixed" if relation in _UNMOVED else "function" if relation in _FUNCTION_WORDS else "content"
    return [f"before *{kind}", f"before {relation}:*", " ".join(specific[:2]), " ".join(specific[:3]), *narrow]


def _pair_contexts(first: str, second: str, is_before: bool, head_tag: str) -> list[str]:
    general = f"nearer {first} {second}"
    sided = f"{general} {'before' if is_before else 'after'}"
    return [general, sided, f"{sided} {head_tag}"]


def count_orders(sentence: Sentence) -> Counts:
    """What one tree shows of its language's order."""
    counts = Counts()
    dependents = dependents_of(sentence.heads or ())
    words = _described(sentence, dependents)
    for head, own in enumerate(dependents[:-1]):
        own = [word for word in own if main_relation(words[word].label) != "punct"]
        for word in own:
            counts.update((context, word < head) for context in _side_contexts(words[word]))
        for pair in combinations(own, 2):
            (first, near), (second, far) = sorted((main_relation(words[w].label), abs(w - head)) for w in pair)
            if first != second and (pair[0] < head) == (pair[1] < head):
                contexts = _pair_contexts(first, second, pair[0] < head, words[pair[0]].head_tag)
                counts.update((context, near < far) for context in contexts)
    return counts


def format_counts(counts: Counts) -> str:
    """The text that `parse_counts` reads: a context and its two counts on each line."""
    contexts = sorted({context for context, _ in counts})
    rows = (f"{context}\t{counts[context, True]}\t{counts[context, False]}" for context in contexts)
    return "\n".join([f"{MARK} {VERSION}", *rows])


def parse_counts(text: str, name: str) -> "TreebankOrder":
    """Reads what `format_counts` wrote."""
    header, *lines = text.rstrip("\n").split("\n")
    if header != f"{MARK} {VERSION}":
        raise ReorderError(f"{name}: {excerpt(header)} is newer than this release; upgrade latticereorder")
    counts = {}
    for number, line in enumerate(lines, 2):
        if not (row := _ROW.fullmatch(line)):
            raise ReorderError(f"{name}:{number}: expected a context and two counts; learn the model again")
        counts[row[1]] = int(row[2]), int(row[3])
    return TreebankOrder(counts)


def _log_odds(probability: float) -> float:
    probability = min(max(probability, 1e-6), 1 - 1e-6)
    return math.log(probability / (1 - probability))


@dataclass(frozen=True)
class TreebankOrder:
    """Orders sentences as a precedence table does."""

    counts: dict[str, tuple[int, int]]

    @cached_property
    def labels(self) -> set[str]:
        """The relations that the treebank has, with and without subtypes."""
        fields = (context.split(" ") for context in self.counts)
        return {
            each[1].removesuffix(":*") for each in fields if each[0] == "before" and each[1:] and each[1][:1] != "*"
        }

    def order(self, sentence: Sentence) -> Order:
        """Whole subtrees move, so the result has no crossing arcs."""
        if sentence.heads is None:
            return tuple(range(len(sentence)))
        heads = _with_conjunctions_on_conjuncts(sentence.heads, sentence.relations or ())
        dependents = dependents_of(heads)
        words = _described(replace(sentence, heads=heads), dependents)
        sides = self._sides(words, heads)
        return order_by_heads(dependents, lambda head: self._arrange(sentence, words, sides, head, dependents[head]))

    def _sides(self, words: list[_Dependent], heads: Sequence[int]) -> dict[int, bool]:
        """Whether each dependent, but for punctuation, goes before its head."""
        sides, odds = {}, {}
        for word, head in enumerate(heads):
            relation = main_relation(words[word].label)
            if head < 0 or relation == "punct":
                continue
            sides[word] = word < head
            # Names and lists keep their order, and `and` stays between.
            if relation not in _UNMOVED and not (relation == "cc" and main_relation(words[head].label) == "conj"):
                odds[word] = _log_odds(self._before(words[word]))
        movable = [sides[word] for word in odds if main_relation(words[word].label) in _PHRASES]
        share_before = (sum(movable) + 0.5) / (len(movable) + 1)
        for word, own in odds.items():
            rarity = 1 - share_before if sides[word] else share_before
            trust = _SOURCE_SIDE + _FREEDOM.get(main_relation(words[word].label), 0) * (0.25 + rarity)
            sides[word] = own + (trust if sides[word] else -trust) > 0
        return sides

    def _arrange(
        self, sentence: Sentence, words: list[_Dependent], sides: dict[int, bool], head: int, own: Sequence[int]
    ) -> list[int]:
        before = self._outwards(words, head, [word for word in own if sides.get(word) is True], is_before=True)
        after = self._outwards(words, head, [word for word in own if sides.get(word) is False], is_before=False)
        marks = [word for word in own if word not in sides]
        return with_punctuation(sentence.words, [*reversed(before), head, *after], marks)

    def _outwards(self, words: list[_Dependent], head: int, side: list[int], is_before: bool) -> list[int]:
        if len(side) < 2:
            return side
        relations = [main_relation(words[word].label) for word in side]
        margins = [[0.0] * len(side) for _ in side]
        for a, b in combinations(range(len(side)), 2):
            were_before = side[a] < head, side[b] < head
            # Two that change sides together are mirrored; any other two keep their order.
            was_nearer = side[a] > head if were_before[0] == were_before[1] else not is_before
            freedom = max(_FREEDOM.get(relations[a], 0), _FREEDOM.get(relations[b], 0))
            trust = _UNMOVED_PAIR + freedom / 2 if were_before == (is_before, is_before) else _MOVED_PAIR
            margin = _log_odds(self._nearer(relations[a], relations[b], is_before, words[side[a]].head_tag))
            margins[a][b] = margin + (trust if was_nearer else -trust)
            margins[b][a] = -margins[a][b]
        return [side[index] for index in best_arrangement(margins)]

    def _estimate(self, contexts: Sequence[str], probability: float) -> float:
        for context in contexts:
            first, second = self.counts.get(context, (0, 0))
            probability = (first + _SMOOTHING * probability) / (first + second + _SMOOTHING)
        return probability

    def _known(self, label: str) -> str:
        """The closest label that the treebank has."""
        relation = main_relation(label)
        return next((each for each in (label, relation, _SIMILAR.get(relation, "")) if each in self.labels), relation)

    def _before(self, word: _Dependent) -> float:
        """The probability that a dependent stands before its head."""
        if word.label == "pobj":  # Stanford's scheme hangs the noun from its preposition.
            return 1 - self._estimate(["before case:*"], 0.5)
        if main_relation(word.label) not in UNIVERSAL_RELATIONS and word.label not in self.labels:
            return 0.5
        word = word._replace(label=self._known(word.label))
        general = _side_contexts(word._replace(tag="NOUN")) if word.tag == "PRON" else []
        return self._estimate([*general, *_side_contexts(word)], 0.5)

    def _nearer(self, first: str, second: str, is_before: bool, head_tag: str) -> float:
        """The probability that, on one side of a head, the first relation stands nearer than the second."""
        difference = _DISTANCE.get(second, 3) - _DISTANCE.get(first, 3)
        usual = 0.5 if not difference else 0.75 if difference > 0 else 0.25
        if first > second:
            return 1 - self._estimate(_pair_contexts(second, first, is_before, head_tag), 1 - usual)
        return self._estimate(_pair_contexts(first, second, is_before, head_tag), usual)

    def swap_rules(self) -> Iterator[str]:
        """Lines of rule text that offer the other order of two neighbours under a head, where the treebank has both."""
        relations = sorted(UNIVERSAL_RELATIONS - HEAD_FIRST - {"punct", "root"})
        for tag in sorted(UNIVERSAL_TAGS):
            befores = {}
            for relation in relations:
                contexts = _side_contexts(_Dependent(self._known(relation), "", tag, False))[:4]
                if contexts[-1] in self.counts:
                    befores[relation] = self._estimate(contexts, 0.5)
            swaps = {(relation, tag): 1 - before for relation, before in befores.items()}
            swaps |= {(tag, relation): before for relation, before in befores.items()}
            for first, second in [*permutations(befores, 2), *zip(befores, befores, strict=True)]:
                is_before = befores[first] + befores[second] > 1
                nearer = self._nearer(first, second, is_before, tag)
                swaps[first, second] = nearer if is_before else 1 - nearer
            for (first, second), probability in sorted(swaps.items()):
                if probability >= _LEAST_SWAP:
                    yield f"partial\t{tag} {first} {second}\t1 0\t{_SWAP_SHARE * min(probability, 0.5):.3f}"
