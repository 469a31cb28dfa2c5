"""Where the rule families write down the applications that they find."""

from typing import NamedTuple

import numpy as np

from latticereorder.rules.kernels.sentence_arrays import FORM, TAG, UNTAGGED
from latticereorder.runtime.compiled import Array, compiled, inlined
from latticereorder.runtime.hash_table import cell_of, mix

#: Numbered as in `options.FAMILIES`.
SHORT, LONG_LEFT, LONG_RIGHT, TREE, PARTIAL = range(5)
#: The symbols of the pattern items that are neither tags nor words.
GAP_SYMBOL, START_SYMBOL, END_SYMBOL = -1, -2, -3
#: A drafted rule has two rows, its items and their new order. The last column holds its size and its family.
ITEMS, ORDER = range(2)


class Notebook(NamedTuple):
    """Takes each application's hash; or, where `wanted` is a hash table of rules, a copy of each of those."""

    draft: Array
    keys: Array
    #: One number: how many keys were offered, which may be more than there was room for.
    offered: Array
    #: Each key's row in `copies`.
    wanted: Array
    copies: Array


@compiled
def padded_items(words: Array) -> Array:
    """The word forms and the tags as pattern items, of shape (2, words + 2), with a sentence edge at each end.

    Without tags there is only the first row.
    """
    items, has_tags = np.empty((2, len(words) + 2), np.int64), False
    for row in range(2):
        items[row, 0], items[row, -1] = START_SYMBOL, END_SYMBOL
    for at in range(len(words)):
        items[0, at + 1], items[1, at + 1] = words[at, FORM], words[at, TAG]
        has_tags = has_tags or words[at, TAG] != UNTAGGED
    return items[: 2 if has_tags else 1]


@inlined
def drafted(draft: Array, size: int, items: Array, start: int, end: int) -> int:
    """Appends `items[start:end]` to a draft of `size` items, each keeping its place. Returns the new size."""
    for at in range(start, end):
        draft[ITEMS, size], draft[ORDER, size] = items[at], size
        size += 1
    return size


@inlined
def note(notebook: Notebook, family: int, size: int) -> None:
    """Records one application of the drafted rule."""
    draft, keys, offered, wanted, copies = notebook
    key = family
    for at in range(size):
        key = mix(mix(key, draft[ITEMS, at]), draft[ORDER, at])
    if not len(wanted):
        if offered[0] < len(keys):
            keys[offered[0]] = key
        offered[0] += 1
        return
    cell = cell_of(wanted, key)
    if wanted[cell, 0] == key and not copies[wanted[cell, 1], ITEMS, -1]:
        copy = copies[wanted[cell, 1]]
        for at in range(size):
            copy[ITEMS, at], copy[ORDER, at] = draft[ITEMS, at], draft[ORDER, at]
        copy[ITEMS, -1], copy[ORDER, -1] = size, family


@inlined
def draft_order(draft: Array, first: int, places: Array) -> None:
    """Orders the draft's items from `first` on by their `places`, which differ."""
    for item in range(len(places)):
        rank = 0
        for other in places:
            rank += other < places[item]
        draft[ORDER, first + rank] = first + item
