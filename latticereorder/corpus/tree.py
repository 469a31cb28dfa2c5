"""One flat view of constituency and dependency trees, so that rules and the ranker serve both."""

from collections.abc import Sequence
from typing import NamedTuple

ROOT_LABEL = "ROOT"


class Constituent(NamedTuple):
    """A node and its children. Child k covers the words from `bounds[k]` up to `bounds[k + 1]`."""

    label: str
    children: tuple[str, ...]
    bounds: tuple[int, ...]
    #: The position of each child's head word.
    child_heads: tuple[int, ...]
    #: The index of the child that is this node's head, or -1.
    head: int


#: Constituents, children before their parents.
Tree = tuple[Constituent, ...]


def dependents_of(heads: Sequence[int]) -> list[list[int]]:
    """Each word's dependents in sentence order. The last entry, at index -1, lists the roots."""
    dependents: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads):
        dependents[head].append(word)
    return dependents


def top_down(dependents: Sequence[Sequence[int]]) -> list[int]:
    """The words that hang from a root, each after its head. Words on a cycle are missing."""
    words = list(dependents[-1])
    for word in words:
        words.extend(dependents[word])
    return words


def dependency_tree(heads: Sequence[int], tags: Sequence[str], relations: Sequence[str]) -> Tree:
    """A constituent for each head: labelled with its tag, over the head (its tag) and its dependents (relations).

    A dependent that a crossing arc cuts off from its head is lifted to the nearest ancestor that it touches, so
    every constituent is one stretch of the sentence.
    """
    waiting: list[list[tuple[int, int, int]]] = [[] for _ in range(len(heads) + 1)]
    tree = []

    def add(label: str, spans: list[tuple[int, int, int]], head: int) -> None:
        starts, ends, words = zip(*spans, strict=True)
        names = [relations[word] if relations[word] != "_" else tags[word] for word in words]
        if head >= 0:
            names[head] = label
        tree.append(Constituent(label, tuple(names), (*starts, ends[-1]), words, head))

    for word in reversed(top_down(dependents_of(heads))):
        own = (word, word + 1, word)
        if not waiting[word]:
            waiting[heads[word]].append(own)
            continue
        spans = sorted([*waiting[word], own])
        first = last = head = spans.index(own)
        while first > 0 and spans[first - 1][1] == spans[first][0]:
            first -= 1
        while last + 1 < len(spans) and spans[last][1] == spans[last + 1][0]:
            last += 1
        if first < last:
            add(tags[word], spans[first : last + 1], head - first)
        waiting[heads[word]] += [*spans[:first], (spans[first][0], spans[last][1], word), *spans[last + 1 :]]
    if len(waiting[-1]) > 1:
        add(ROOT_LABEL, sorted(waiting[-1]), -1)
    return tuple(tree)
