"""Finds every occurrence of a set of patterns, in time that does not grow with the size of the set."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.tree import Tree
from latticereorder.rules.rule import END, GAP, START, TREE_FAMILIES, WORD_MARK, tag_item

# An edge's key is its node plus its symbol, so nodes are numbered in steps that leave room for every symbol.
_NODE_STEP = 2**26
_UNKNOWN, _GAP_SYMBOL = 0, 1
_MAX_STEPS = 2_000_000
_ROOTS = {family: index * _NODE_STEP for index, family in enumerate(("short", "long", *TREE_FAMILIES), 1)}

#: The pattern's node, the position of its first item, and the length of each of its gaps.
SequenceMatch = tuple[int, int, tuple[int, ...]]
#: The pattern's node, and the bounds of the constituent's children from the first matched one on.
TreeMatch = tuple[int, tuple[int, ...]]


class Items(NamedTuple):
    """A sentence as pattern items, with a sentence edge at each end. Without tags, `tags` is empty."""

    tags: Sequence[str]
    words: Sequence[str]

    @classmethod
    def of(cls, sentence: Sentence) -> "Items":
        tags = [START, *map(tag_item, sentence.tags), END] if sentence.tags else []
        return cls(tags, [START, *(WORD_MARK + word for word in sentence.words), END])


class PatternTrie:
    """Items are interned as integers, and all edges live in one dictionary."""

    def __init__(self) -> None:
        self._symbols = {GAP: _GAP_SYMBOL}
        self._edges: dict[int, int] = {}
        self._ends: set[int] = set()

    def add(self, family: str, items: Iterable[str]) -> int:
        """The node at which the pattern ends."""
        node, symbols, edges = _ROOTS[family.partition("-")[0]], self._symbols, self._edges
        for item in items:
            edge = node + (symbols.get(item) or symbols.setdefault(item, len(symbols) + 1))
            node = edges.get(edge) or edges.setdefault(edge, (len(edges) + len(_ROOTS) + 1) * _NODE_STEP)
        self._ends.add(node)
        return node

    def sequence_matches(self, family: str, items: Items, max_gap: int) -> tuple[list[SequenceMatch], bool]:
        """The matches, and whether they are complete: patterns with several gaps can match without end."""
        symbol, follow, ends = self._symbols.get, self._edges.get, self._ends
        words = [symbol(word, _UNKNOWN) for word in items.words]
        tags = [symbol(tag, _UNKNOWN) for tag in items.tags[1:-1]] or [_UNKNOWN] * (len(words) - 2)
        choices = [tuple(filter(None, pair)) for pair in zip(words, [_UNKNOWN, *tags, _UNKNOWN], strict=True)] + [()]
        last_word, has_gaps = len(words) - 2, family == "long"
        matches = []
        queue: list[tuple[int, int, int, tuple[int, ...]]] = [(_ROOTS[family], at, at, ()) for at in range(len(words))]
        for node, start, position, gaps in queue:
            if node in ends:
                matches.append((node, start - 1, gaps))
            for choice in choices[position]:
                if child := follow(node + choice):
                    queue.append((child, start, position + 1, gaps))
            if has_gaps and position and (gap := follow(node + _GAP_SYMBOL)):
                if len(queue) > _MAX_STEPS:
                    return matches, False
                for after in range(position + 1, min(position + max_gap, last_word + 1) + 1):
                    queue.append((gap, start, after, (*gaps, after - position)))
        return matches, True

    def tree_matches(self, family: str, tree: Tree) -> list[TreeMatch]:
        symbol, follow, is_partial = self._symbols.get, self._edges.get, family == "partial"
        matches = []
        for label, children, bounds, _, _ in tree:
            parent = follow(_ROOTS[family] + symbol(tag_item(label), _UNKNOWN))
            if not parent:
                continue
            labels = [symbol(tag_item(child), _UNKNOWN) for child in children]
            for first in range(len(labels) - 1 if is_partial else 1):
                node = parent
                for last in range(first, len(labels)):
                    node = follow(node + labels[last], 0)
                    if not node:
                        break
                    if node in self._ends and (is_partial or last == len(labels) - 1):
                        matches.append((node, bounds[first : last + 2]))
        return matches
