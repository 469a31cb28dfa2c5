"""What the network reads: the features of one sentence, or of a few together, as rows of the embedding table."""

from typing import NamedTuple

import numpy as np

from latticereorder.ranker.pair_features import BAG_SIZE, OWN_SIZE, PAIR, pair_features
from latticereorder.ranker.parameters import SLOT_BITS
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined, int64

#: A word has so many roles: on either side of a pair, and as the head of either of two siblings.
ROLES = 4
#: The head words of two siblings, or -1.
_SIBLING_HEADS = np.dtype([("left", np.int32), ("right", np.int32)], align=True)


class Inputs(NamedTuple):
    #: Where each sentence's words start, and where the last one's end.
    starts: Array
    #: Each word's features: one bag, or without context one for each of its ROLES. And its head, or else itself.
    word_features: Array
    heads: Array
    #: For each two siblings, their features and their two head words. Each sentence's first row stands for no siblings.
    sibling_features: Array
    sibling_heads: Array
    #: For each pair of words i <= j, a PAIR: i, j and the row of the siblings that hold them; and its own features.
    pairs: Array
    pair_features: Array


def rows_of_slots(slots: Array) -> Array:
    """The embedding row of every feature hash: from 1 for those in `slots`, and 0 for all others."""
    rows = np.zeros(2**SLOT_BITS, np.uint16 if len(slots) < 2**16 else np.int32)
    rows[slots] = np.arange(1, len(slots) + 1)
    return rows


@compiled_in_place
def sibling_rows(children: Array) -> int:
    """How many rows of siblings a sentence needs."""
    count = 1
    for row in range(len(children)):
        count += row - children[row]["eldest"]
    return count


@compiled
def empty_inputs(sentences: int, words: int, siblings: int, pairs: int, has_context: bool) -> Inputs:
    """Inputs of these sizes, for `add_sentence` to fill."""
    return Inputs(
        np.zeros(sentences + 1, np.int64),
        np.zeros((words if has_context else ROLES * words, BAG_SIZE), np.int32),
        np.arange(words),
        np.empty((siblings, BAG_SIZE), np.int32),
        np.empty(siblings, _SIBLING_HEADS),
        np.empty(pairs, PAIR),
        np.empty((pairs, OWN_SIZE), np.int32),
    )


@compiled
def add_sentence(
    inputs: Inputs,
    index: int,
    first_sibling: int,
    first_pair: int,
    words: Array,
    children: Array,
    link_rates: Array,
    row_of_slot: Array,
) -> None:
    """Writes sentence `index` into the inputs, from the given rows on."""
    length, start = len(words), inputs.starts[index]
    inputs.starts[index + 1] = start + length
    sides = 1 if len(inputs.word_features) == len(inputs.heads) else 2
    bags, pair_bags, own = pair_features(words, children, link_rates, sides)
    for bag in range(sides * length):
        row = start + bag if sides == 1 else ROLES * (start + bag % length) + bag // length
        _look_up(bags[bag : bag + 1], row_of_slot, inputs.word_features[row:])
    _look_up(bags[sides * length :], row_of_slot, inputs.sibling_features[first_sibling:])
    _look_up(own, row_of_slot, inputs.pair_features[first_pair:])
    pairs, sibling_heads, sibling = inputs.pairs[first_pair:], inputs.sibling_heads, first_sibling
    for pair in range(len(own)):
        pairs[pair]["left"] = start + pair_bags[pair]["left"]
        pairs[pair]["right"] = start + pair_bags[pair]["right"] - (sides - 1) * length
        pairs[pair]["siblings"] = first_sibling + pair_bags[pair]["siblings"] - sides * length
    sibling_heads[sibling]["left"] = sibling_heads[sibling]["right"] = -1
    for right in range(len(children)):
        eldest, word = children[right]["eldest"], children[right]["head_word"]
        if children[right]["head_child"] >= 0:
            inputs.heads[start + word] = start + children[eldest + children[right]["head_child"]]["head_word"]
        for left in range(eldest, right):
            sibling += 1
            sibling_heads[sibling]["left"] = start + children[left]["head_word"]
            sibling_heads[sibling]["right"] = start + word


@inlined
def _look_up(slots: Array, row_of_slot: Array, rows: Array) -> None:
    """Writes the embedding row of each feature hash in `slots`, of shape (bags, features), into `rows`."""
    for bag in range(len(slots)):
        for index in range(slots.shape[1]):
            rows[bag, index] = row_of_slot[np.uint32(slots[bag, index])]


@compiled
def inputs_of(words: Array, children: Array, link_rates: Array, row_of_slot: Array, has_context: bool) -> Inputs:
    """The inputs of one sentence."""
    pairs = len(words) * (len(words) + 1) // 2
    inputs = empty_inputs(int64(1), len(words), sibling_rows(children), pairs, has_context)
    add_sentence(inputs, int64(0), int64(0), int64(0), words, children, link_rates, row_of_slot)
    return inputs
