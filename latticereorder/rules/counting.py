"""Counts rules in two passes: how often each applies, then how often the patterns of the frequent ones occur."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import cast

from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.tree import Tree
from latticereorder.options import MIN_COUNT, SMALL_CORPUS_MIN_COUNT, SMALL_CORPUS_SENTENCES, LearnOptions
from latticereorder.rules.long import long_examples
from latticereorder.rules.rule import TREE_FAMILIES, mark_context, order_from_text
from latticereorder.rules.short import short_examples
from latticereorder.rules.tree import tree_examples
from latticereorder.rules.trie import Items, PatternTrie

#: A rule's family, pattern and order as tab-separated text, and how often it applies.
Candidate = tuple[str, int]
#: What the second pass needs of a sentence, in plain values: tag items, word items and constituents.
Outline = tuple[Sequence[str], Sequence[str], Tree]


def default_min_count(sentences: int) -> int:
    """The thesis's threshold leaves a small corpus with few rules, so it is lowered there."""
    return SMALL_CORPUS_MIN_COUNT if sentences < SMALL_CORPUS_SENTENCES else MIN_COUNT


def outline(sentence: Sentence) -> Outline:
    return *Items.of(sentence), cast(Tree, tuple(constituent[:] for constituent in sentence.tree))


def examples(sentence: Outline, places: Sequence[int], options: LearnOptions) -> Iterator[str]:
    """Each application of a rule that `places`, the words' places in the target order, shows."""
    tags, words, tree = sentence
    yield from short_examples(tags, words, places, options.max_pattern)
    if tags:
        yield from long_examples(tags, places, options.max_pattern, options.max_gap)
    yield from tree_examples(tree, places, options.max_pattern)


class OccurrenceCounter:
    """Counts where the candidates' patterns match, whether the words move there or not."""

    def __init__(self, candidates: Sequence[Candidate], options: LearnOptions) -> None:
        self._candidates, self._options = candidates, options

    @cached_property
    def _index(self) -> tuple[PatternTrie, list[int]]:
        """Built where it is used: every process numbers the nodes alike."""
        trie = PatternTrie()
        columns = (text.split("\t") for text, _ in self._candidates)
        return trie, [trie.add(family, pattern.split(" ")) for family, pattern, _ in columns]

    def __call__(self, sentences: Iterable[Outline]) -> Counter[int]:
        trie = self._index[0]
        nodes: list[int] = []
        for tags, words, tree in sentences:
            nodes += trie.sequence_nodes(Items(tags, words), self._options.max_gap)
            for family in TREE_FAMILIES:
                nodes += [match[0] for match in trie.tree_matches(family, tree)]
        return Counter(nodes)

    def rule_lines(self, occurrences: Counter[int]) -> Iterator[str]:
        for (text, applications), node in zip(self._candidates, self._index[1], strict=True):
            probability = applications / max(occurrences[node], applications)
            if probability >= self._options.min_probability:
                family, pattern, order = text.split("\t")
                if family == "short":
                    pattern = mark_context(pattern, order_from_text(order) or ())
                gap = f"\tmax-gap={self._options.max_gap}" if family == "long" else ""
                yield f"{family}\t{pattern}\t{order}\t{probability:.9g}\t{applications}/{occurrences[node]}{gap}"
