"""Finds every occurrence of a set of patterns, in time that does not grow with the size of the set."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.tree import Tree
from latticereorder.rules.rule import END, GAP, START, TREE_FAMILIES, WORD_MARK, tag_item

_MAX_STEPS = 2_000_000
_ROOTS = {family: node for node, family in enumerate(("short", "long", *TREE_FAMILIES), 1)}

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
    """Nodes are integers, and each item has one dictionary of its edges, from node to node."""

    def __init__(self) -> None:
        self._edges: dict[str, dict[int, int]] = {GAP: {}}
        self._ends: set[int] = set()
        self._size = len(_ROOTS)

    def add(self, family: str, items: Iterable[str]) -> int:
        """The node at which the pattern ends."""
        node, size = _ROOTS[family.partition("-")[0]], self._size
        for item in items:
            node = (self._edges.get(item) or self._edges.setdefault(item, {})).setdefault(node, size + 1)
            size += node > size
        self._ends.add(node)
        self._size = size
        return node

    def _choices(self, items: Items) -> list[list[dict[int, int]]]:
        """For each position, the edges of its word and of its tag. Past the end there are none."""
        tags = ["", *items.tags[1:-1], ""] if items.tags else [""] * len(items.words)
        pairs = zip(map(self._edges.get, items.words), map(self._edges.get, tags), strict=True)
        return [[edges for edges in pair if edges] for pair in pairs] + [[]]

    def sequence_matches(self, family: str, items: Items, max_gap: int) -> tuple[list[SequenceMatch], bool]:
        """The matches, and whether they are complete: patterns with several gaps can match without end."""
        choices, ends, gap_edges, last = self._choices(items), self._ends, self._edges[GAP], len(items.words) - 1
        matches = []
        queue: list[tuple[int, int, int, tuple[int, ...]]] = [(_ROOTS[family], at, at, ()) for at in range(last + 1)]
        for node, start, position, gaps in queue:
            if node in ends:
                matches.append((node, start - 1, gaps))
            for edges in choices[position]:
                if node in edges:
                    queue.append((edges[node], start, position + 1, gaps))
            if node in gap_edges and position:
                if len(queue) > _MAX_STEPS:
                    return matches, False
                for after in range(position + 1, min(position + max_gap, last) + 1):
                    queue.append((gap_edges[node], start, after, (*gaps, after - position)))
        return matches, True

    def sequence_nodes(self, items: Items, max_gap: int) -> list[int]:
        """The node of each match of a learned short or long pattern: any gap is its only one, and a tag follows it.

        Counting needs no places, so all matches advance together, several times faster than in `sequence_matches`.
        """
        follow_gap, roots = self._edges[GAP].get, (_ROOTS["short"], _ROOTS["long"])
        open_gaps: deque[list[int]] = deque(maxlen=max_gap)
        visited, active = list[int](), list(roots)
        for position, (word, tag) in enumerate(zip_longest(items.words, items.tags)):
            reached: list[int] = []
            if word != tag and (edges := self._edges.get(word)):
                reached += filter(None, map(edges.get, active))
            if edges := self._edges.get(tag):
                reached += filter(None, map(edges.get, chain(active, *open_gaps)))
            if position:
                open_gaps.append(list(filter(None, map(follow_gap, active))))
            visited += filter(self._ends.__contains__, reached)
            active = [*roots, *reached]
        return visited

    def tree_matches(self, family: str, tree: Tree) -> list[TreeMatch]:
        edges_of, ends, is_partial = self._edges.get, self._ends, family == "partial"
        nowhere: dict[int, int] = {}
        matches = []
        for label, children, bounds, _, _ in tree:
            parent = edges_of(tag_item(label), nowhere).get(_ROOTS[family])
            if not parent:
                continue
            steps = [edges_of(tag_item(child), nowhere) for child in children]
            for first in range(len(steps) - 1 if is_partial else 1):
                node = parent
                for last in range(first, len(steps)):
                    node = steps[last].get(node, 0)
                    if not node:
                        break
                    if node in ends and (is_partial or last == len(steps) - 1):
                        matches.append((node, bounds[first : last + 2]))
        return matches
