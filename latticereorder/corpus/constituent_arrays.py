"""Constituents as an array of their children, and the one way from a dependency parse to them."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled

#: A child of a constituent. Siblings are consecutive rows, and children come before their parents.
CHILD = np.dtype(
    [
        ("eldest", np.int64),  # The row of the constituent's first child.
        ("siblings", np.int64),  # How many children the constituent has.
        ("start", np.int64),
        ("end", np.int64),
        ("label", np.int64),
        ("head_word", np.int64),
        ("parent_label", np.int64),
        ("head_child", np.int64),  # Which of the siblings, from 0, is the constituent's head; or -1.
    ],
    align=True,
)
#: A finished stretch of words, kept at its first word: its head word, and the word that it waits to hang from.
_STRETCH = np.dtype([("end", np.int64), ("head_word", np.int64), ("waits_for", np.int64)], align=True)
_ROOT, _NOTHING = -1, -2


@compiled
def dependency_children(heads: Array, tags: Array, relations: Array, no_relation: int, root_label: int) -> Array:
    """The CHILD rows of the constituents that `tree.dependency_tree` describes. Labels are any numbers."""
    length, count = len(heads), 0
    children = np.empty(2 * length, CHILD)
    stretches = np.empty(length, _STRETCH)
    for word in range(length):
        stretches[word]["end"], stretches[word]["head_word"], stretches[word]["waits_for"] = word + 1, word, _NOTHING
    start_by_end = np.arange(-1, length)
    waiting = np.zeros(length + 1, np.int64)  # How many stretches wait for each word, and last for the root.
    for word in _bottom_up(heads):
        start, end = (0, 0) if word == _ROOT else (word, word + 1)
        while start > 0 and stretches[start_by_end[start]]["waits_for"] == word:
            start = start_by_end[start]
            waiting[word] -= 1
        while end < length and stretches[end]["waits_for"] == word:
            end = stretches[end]["end"]
            waiting[word] -= 1
        eldest, head_child, at = count, -1, start
        while at < end and stretches[start]["end"] < end:  # A word without dependents beside it is no constituent.
            stretch, child = stretches[at], children[count]
            top = stretch["head_word"]
            child["start"], child["end"], child["head_word"] = at, stretch["end"], top
            child["label"] = tags[top] if top == word or relations[top] == no_relation else relations[top]
            child["parent_label"] = root_label if word == _ROOT else tags[word]
            if top == word:
                head_child = count - eldest
            stretch["waits_for"] = _NOTHING
            at = stretch["end"]
            count += 1
        for child in children[eldest:count]:
            child["eldest"], child["siblings"], child["head_child"] = eldest, count - eldest, head_child
        if word != _ROOT:
            stretch, start_by_end[end] = stretches[start], start
            stretch["end"], stretch["head_word"], stretch["waits_for"] = end, word, heads[word]
            waiting[heads[word]] += 1 + waiting[word]
            if waiting[word] > 0:  # What a crossing arc cuts off is lifted.
                for other in stretches:
                    if other["waits_for"] == word:
                        other["waits_for"] = heads[word]
    return children[:count]


@compiled
def _bottom_up(heads: Array) -> Array:
    """Lists the words that hang from the root, each before its head, and then the root."""
    length = len(heads)
    first_dependent, next_sibling = np.full(length + 1, _NOTHING), np.full(length, _NOTHING)
    for word in range(length - 1, -1, -1):
        if _ROOT <= heads[word] < length:
            next_sibling[word] = first_dependent[heads[word]]
            first_dependent[heads[word]] = word
    listed, done, count = np.full(length + 1, _ROOT), 0, 1
    while done < count:
        word = first_dependent[listed[done]]
        while word != _NOTHING:
            listed[count] = word
            word = next_sibling[word]
            count += 1
        done += 1
    return listed[:count][::-1]
