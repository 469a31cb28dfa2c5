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
    import numpy as np  # Both take long to import, and most commands need no tree.

    from latticereorder.corpus.constituent_arrays import dependency_children

    names = list(dict.fromkeys(["_", ROOT_LABEL, *tags, *relations]))
    number_of = {name: number for number, name in enumerate(names)}
    tag_numbers = np.array([number_of[tag] for tag in tags], np.int64)
    relation_numbers = np.array([number_of[relation] for relation in relations], np.int64)
    no_relation, root = number_of["_"], number_of[ROOT_LABEL]
    rows = dependency_children(np.array(heads, np.int64), tag_numbers, relation_numbers, no_relation, root)
    labels = tuple(names[number] for number in rows["label"].tolist())
    starts, ends, head_words = (tuple(rows[field].tolist()) for field in ("start", "end", "head_word"))
    tree = []
    for child in rows[rows["eldest"] == np.arange(len(rows))]:
        own = slice(child["eldest"], child["eldest"] + child["siblings"])
        label, bounds = names[child["parent_label"]], (*starts[own], ends[own][-1])
        tree.append(Constituent(label, labels[own], bounds, head_words[own], int(child["head_child"])))
    return tuple(tree)
