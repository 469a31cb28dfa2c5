"""Finds every occurrence of a set of patterns, in time that does not grow with the size of the set."""

from typing import NamedTuple

import numpy as np

from latticereorder.limits import MAX_MATCHING_STEPS
from latticereorder.rules.kernels.examples import GAP_SYMBOL, LONG_LEFT, LONG_RIGHT, PARTIAL, SHORT, TREE, padded_items
from latticereorder.rules.kernels.sentence_arrays import ELDEST, END, FORM_BIT, LABEL, PARENT_LABEL, SIBLINGS, START
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.hash_table import cell_of, first_cell, mix
from latticereorder.runtime.vectors import prefetch

# Columns of a trie's nodes: the hash of a pattern's beginning, and what can follow it.
_KEY, _CONTENT = range(2)
# The bits of the content: a flag for a gap, a sieve of the other items, and the number, from 1, of a rule whose pattern
# ends here. The sieve spares most lookups that would fail.
_GAP_FOLLOWS, _RULE_SHIFT = 1, 37
#: Columns of a step of a match: its node; the step before it; the word at which the next item starts; and a rule
#: whose pattern it completes, or -1.
NODE, PREVIOUS, BOUND, RULE = range(4)
#: The row of `matches`' items that holds gaps, after those of words and tags.
_GAP_ROW = 2
#: How far ahead of its lookup a step's node is asked for.
_PREFETCHED_STEPS = 16


class Trie(NamedTuple):
    nodes: Array
    #: For each rule, the next one with the same pattern, or -1.
    next_rule: Array


@compiled
def _root(family: int) -> int:
    """The key from which a family's patterns start. Left and right long rules share theirs."""
    return mix(int64(LONG_LEFT if family == LONG_RIGHT else family), int64(0))


@compiled
def _sieve_bit(item: int) -> int:
    """An item's bit in a node's content: one of 32 for a tag, and one of 4 for a word."""
    return 2 << (32 + (item & 3) if item >= FORM_BIT else item & 31)


def trie_of(starts: Array, items: Array, families: Array, rules: Array) -> Trie:
    """Indexes the patterns of the numbered `rules`, which rise, from a `RuleTable`'s three arrays."""
    cells = 2 ** (int(np.diff(starts)[rules].sum()) // 2 + 16).bit_length()
    while True:
        # NumPy allocates the table, as it asks for huge pages, which make scattered reads faster.
        trie = Trie(np.full((cells, 2), 0, np.int64), np.full(len(families), -1, np.int64))
        if _indexed(*trie, starts, items, families, rules):
            return trie
        cells *= 2


@compiled_in_place
def _indexed(nodes: Array, next_rule: Array, starts: Array, items: Array, families: Array, rules: Array) -> bool:
    """Fills the two arrays of a trie. Returns whether there was room."""
    size = 0
    for rule in rules:
        if 4 * (size + starts[rule + 1] - starts[rule] + 1) > 3 * len(nodes):
            return False
        key = _root(families[rule])
        for at in range(starts[rule], starts[rule + 1] + 1):
            node = cell_of(nodes, key)
            size += nodes[node, _KEY] == 0
            nodes[node, _KEY] = key
            if at < starts[rule + 1]:
                nodes[node, _CONTENT] |= _GAP_FOLLOWS if items[at] == GAP_SYMBOL else _sieve_bit(items[at])
                key = mix(key, items[at])
            else:
                next_rule[rule] = (nodes[node, _CONTENT] >> _RULE_SHIFT) - 1
                nodes[node, _CONTENT] += (rule - next_rule[rule]) << _RULE_SHIFT
    return True


@compiled
def matches(nodes: Array, words: Array, children: Array, max_gap: int) -> tuple[Array, bool]:
    """Walks the trie over a sentence. Returns the steps, of shape (steps, 4), and whether they are all.

    A tree pattern's first step has no step before it; in place of one it holds -2 less the row of the eldest child.
    """
    padded, room = padded_items(words), 12 * (len(words) + 4) ** 2
    items, bits = (
        np.full((_GAP_ROW + 1, len(words) + 3), GAP_SYMBOL),
        np.zeros((_GAP_ROW + 1, len(words) + 3), np.int64),
    )
    for at in range(len(words) + 2):
        for row in range(len(padded) if 0 < at <= len(words) else 1):  # An edge is the same among words and tags.
            items[row, at], bits[row, at] = padded[row, at], _sieve_bit(padded[row, at])
        bits[_GAP_ROW, at] = bits[0, at] | bits[1, at] | _GAP_FOLLOWS | -1 << _RULE_SHIFT
    while True:
        steps = np.empty((min(room, MAX_MATCHING_STEPS), 4), np.int32)
        count, is_complete = _sequence_steps(nodes, items, bits, max_gap, steps, _tree_steps(nodes, children, steps))
        if is_complete or room >= MAX_MATCHING_STEPS:
            return steps[:count], is_complete
        room *= 8


@compiled_in_place
def _tree_steps(nodes: Array, children: Array, steps: Array) -> int:
    """Writes the steps of tree and partial patterns, as far as there is room. Returns their number."""
    count = int64(0)
    for first in range(len(children)):
        eldest = children[first, ELDEST]
        youngest = eldest + children[first, SIBLINGS] - 1
        for family in range(TREE if first == eldest else PARTIAL, PARTIAL + (first < youngest)):
            key, previous, row = mix(_root(family), children[first, PARENT_LABEL]), -2 - eldest, first - 1
            while count < len(steps):
                node = cell_of(nodes, key)
                if not nodes[node, _KEY]:
                    break
                can_end = family == PARTIAL or row == youngest
                steps[count, NODE], steps[count, PREVIOUS] = node, previous
                steps[count, BOUND] = children[row, END] if row >= first else children[first, START]
                steps[count, RULE] = (nodes[node, _CONTENT] >> _RULE_SHIFT) - 1 if can_end else -1
                previous, count, row = count, count + 1, row + 1
                if row > youngest:
                    break
                key = mix(key, children[row, LABEL])
    return count


@compiled_in_place
def _sequence_steps(
    nodes: Array, items: Array, bits: Array, max_gap: int, steps: Array, count: int
) -> tuple[int, bool]:
    """Adds the steps of short and long patterns. Returns the number of all steps, and whether there was room for all.

    `items` and their sieve `bits` have a row each for words, tags and gaps. Steps come in waves: all that pass the
    sieve are listed, and then all are looked up. Neither loop branches on the outcome, which cannot be predicted.
    """
    length, step = items.shape[1] - 3, count
    last_start = len(steps) - length - 3
    for family in (SHORT, LONG_LEFT):
        root = cell_of(nodes, _root(int64(family)))
        for bound in range(-1, length if nodes[root, _KEY] and count <= last_start else -1):
            _write(steps, count, root, int64(-1), bound, (nodes[root, _CONTENT] >> _RULE_SHIFT) - 1)
            count += 1
    is_complete = count <= last_start
    while is_complete and step < count:
        listed = count
        while is_complete and step < count:
            own = steps[np.uint64(step)]
            node, bound, after = nodes[np.uint32(own[NODE])], int64(own[BOUND]), np.uint32(own[BOUND] + 1)
            content = node[_CONTENT]
            for row in range(2):
                _write(steps, listed, int64(own[NODE]), step, bound + 1, row)
                listed += content & bits[row, after] != 0
            if content & _GAP_FOLLOWS and bound >= 0:
                content = nodes[cell_of(nodes, mix(node[_KEY], int64(GAP_SYMBOL))), _CONTENT]
                for end in range(bound + 1, min(bound + max_gap, length) + 1):
                    _write(steps, listed, int64(own[NODE]), step, end, int64(_GAP_ROW))
                    listed += content & bits[_GAP_ROW, np.uint64(end + 1)] != 0
            step, is_complete = step + 1, listed <= last_start
        count = _looked_up(nodes, items, steps, count, listed)
    return count, is_complete


@compiled_in_place
def _looked_up(nodes: Array, items: Array, steps: Array, count: int, listed: int) -> int:
    """Keeps those of the steps from `count` up to `listed` that the trie has. Returns the number of all steps.

    Until now each holds the node before it, and in place of a rule its row of `items`.
    """
    for step in range(count, listed):
        if step + _PREFETCHED_STEPS < listed:
            prefetch(nodes, first_cell(nodes, _listed_key(nodes, items, steps[np.uint64(step + _PREFETCHED_STEPS)])))
        own = steps[np.uint64(step)]
        cell = cell_of(nodes, _listed_key(nodes, items, own))
        node = nodes[np.uint64(cell)]
        _write(steps, count, cell, int64(own[PREVIOUS]), int64(own[BOUND]), (node[_CONTENT] >> _RULE_SHIFT) - 1)
        count += node[_KEY] != 0
    return count


@compiled_in_place
def _listed_key(nodes: Array, items: Array, step: Array) -> int:
    """The key of the node that one row of listed steps leads to."""
    return mix(nodes[np.uint32(step[NODE]), _KEY], items[np.uint32(step[RULE]), np.uint32(step[BOUND])])


@compiled_in_place
def _write(steps: Array, step: int, node: int, previous: int, bound: int, rule: int) -> None:
    """Fills one row of `steps`."""
    row = steps[np.uint64(step)]
    row[NODE], row[PREVIOUS], row[BOUND], row[RULE] = node, previous, bound, rule
