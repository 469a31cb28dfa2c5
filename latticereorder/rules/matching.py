"""Finds every occurrence of a set of patterns, in time that does not grow with the size of the set."""

from typing import NamedTuple

import numpy as np

from latticereorder.rules.encoding import ELDEST, END, FORM_BIT, LABEL, PARENT_LABEL, SIBLINGS, START
from latticereorder.rules.examples import GAP_SYMBOL, LONG_LEFT, LONG_RIGHT, PARTIAL, SHORT, TREE, padded_items
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hashing import cell_of, mix, new_table

# Columns of a trie's nodes: the hash of a pattern's beginning, and what can follow it.
_KEY, _CONTENT = range(2)
# The bits of the content: a flag for a gap, a sieve of the other items, and the number, from 1, of a rule whose pattern
# ends here. The sieve spares most lookups that would fail.
_GAP_FOLLOWS, _RULE_SHIFT = 1, 37
#: Columns of a step of a match: its node; the step before it; the word at which the next item starts; and a rule
#: whose pattern it completes, or -1.
NODE, PREVIOUS, BOUND, RULE = range(4)
#: Patterns with several gaps can match without end.
MAX_STEPS = 4_000_000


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


@compiled
def trie_of(starts: Array, items: Array, families: Array) -> Trie:
    """Indexes the patterns of a `RuleTable`'s three arrays."""
    nodes, next_rule = new_table(len(items) // 2 + 8, int64(2)), np.empty(len(families), np.int64)
    size = rule = 0
    while rule < len(families):
        if 4 * (size + starts[rule + 1] - starts[rule] + 1) > 3 * len(nodes):  # Patterns share less than is usual.
            nodes, size, rule = new_table(len(nodes), int64(2)), 0, 0
            continue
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
        rule += 1
    return Trie(nodes, next_rule)


@compiled
def matches(nodes: Array, words: Array, children: Array, max_gap: int) -> tuple[Array, bool]:
    """Walks the trie over a sentence. Returns the steps, of shape (steps, 4), and whether they are all.

    A tree pattern's first step has no step before it; in place of one it holds -2 less the row of the eldest child.
    """
    room = 8 * (len(words) + 4) ** 2
    while True:
        steps = np.empty((min(room, MAX_STEPS), 4), np.int32)
        count = _tree_steps(nodes, children, steps)
        count = _sequence_steps(nodes, padded_items(words), max_gap, steps, count)
        if count < len(steps) or room >= MAX_STEPS:
            return steps[:count], count < len(steps)
        room *= 8


@compiled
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


@compiled
def _sequence_steps(nodes: Array, items: Array, max_gap: int, steps: Array, count: int) -> int:
    """Adds the steps of short and long patterns, as far as there is room. Returns the number of all steps."""
    length, step, bits = items.shape[1] - 2, count, np.zeros((3, items.shape[1] + 1), np.int64)
    for at in range(length + 2):
        for row in range(len(items) if 0 < at <= length else 1):  # An edge is the same item among words and tags.
            bits[row, at] = _sieve_bit(items[row, at])
        bits[2, at] = bits[0, at] | bits[1, at] | _GAP_FOLLOWS | -1 << _RULE_SHIFT
    for family in (SHORT, LONG_LEFT):
        root = cell_of(nodes, _root(int64(family)))
        for bound in range(-1, length if nodes[root, _KEY] else -1):
            if count < len(steps):
                steps[count, NODE], steps[count, PREVIOUS], steps[count, BOUND] = root, -1, bound
                count += 1
    while step < count:
        bound, key, content = steps[step, BOUND], nodes[steps[step, NODE], _KEY], nodes[steps[step, NODE], _CONTENT]
        steps[step, RULE] = (content >> _RULE_SHIFT) - 1
        for row in range(2):
            if content & bits[row, bound + 1] and count < len(steps):
                node = cell_of(nodes, mix(key, items[row, bound + 1]))
                steps[count, NODE], steps[count, PREVIOUS], steps[count, BOUND] = node, step, bound + 1
                count += nodes[node, _KEY] != 0
        if content & _GAP_FOLLOWS and bound >= 0:
            node = cell_of(nodes, mix(key, int64(GAP_SYMBOL)))
            for end in range(bound + 1, min(bound + max_gap, length) + 1):
                if nodes[node, _CONTENT] & bits[2, end + 1] and count < len(steps):
                    steps[count, NODE], steps[count, PREVIOUS], steps[count, BOUND] = node, step, end
                    count += 1
        step += 1
    return count
