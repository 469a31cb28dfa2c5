"""Finds every occurrence of a set of patterns, in time that does not grow with the size of the set."""

from typing import NamedTuple

import numpy as np

from latticereorder.limits import MAX_MATCHING_STEPS
from latticereorder.rules.kernels.sentence_arrays import FORM_BIT, GAP_SYMBOL, has_tags, with_edges
from latticereorder.rules.rule import ALL_CHILDREN, CONTINUOUS, DISCONTINUOUS, SOME_CHILDREN
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.hash_table import first_cell, insert_record, mix, new_records, record_of
from latticereorder.runtime.vectors import prefetch

#: A node of the trie, which is a hash table. Its key is the hash of a pattern's beginning. `follows` has a bit for
#: each item that can come next, which spares most lookups that would fail. `rule` has this whole pattern, or is -1.
NODE = np.dtype([("key", np.int64), ("follows", np.uint32), ("rule", np.int32)], align=True)
#: The bits of `follows`: one for the pattern's end, one for a gap, and then those that words share and tags share.
_END_BIT, _GAP_BIT, _WORD_BITS, _TAG_BITS = 1, 2, 4, 26
#: A step of a match.
STEP = np.dtype(
    [
        ("node", np.int32),
        ("previous", np.int32),  # The step before it. A first step has -1, or in a tree -2 less the eldest child's row.
        ("rule", np.int32),  # One whose pattern it completes, or -1.
        ("bound", np.int16),  # The word at which the next item starts.
        ("read_as", np.int16),  # _AS_WORD, _AS_TAG or _AS_GAP.
    ],
    align=True,
)
_AS_WORD, _AS_TAG, _AS_GAP = range(3)
#: One way to read one position: the item that it then is, and the bits of `follows` that let it pass.
_READING = np.dtype([("symbol", np.int64), ("bits", np.int64)], align=True)
#: How far ahead of its lookup a step's node is asked for.
_PREFETCHED_STEPS = 16


class Trie(NamedTuple):
    nodes: Array
    #: For each rule, the next one with the same pattern, or -1.
    next_rule: Array


def trie_of(starts: Array, items: Array, pattern_types: Array, rules: Array) -> Trie:
    """Indexes the patterns of the numbered `rules`, which rise, from a `RuleTable`'s three arrays."""
    room = int(np.diff(starts)[rules].sum()) // 4 + 8  # Patterns share their beginnings.
    while True:
        trie = Trie(new_records(room, NODE), np.full(len(pattern_types), -1, np.int64))
        trie.nodes["rule"] = -1
        if _indexed(*trie, starts, items, pattern_types, rules):
            return trie
        room *= 2


@compiled
def _root(pattern_type: int) -> int:
    """The key from which the patterns of a type start."""
    return mix(int64(pattern_type), int64(0))


@compiled
def _bit_of(item: int) -> int:
    """An item's bit in a node's `follows`."""
    if item == GAP_SYMBOL:
        return _GAP_BIT
    if item >= FORM_BIT:
        return 4 << item % _WORD_BITS
    return 4 << _WORD_BITS + item % _TAG_BITS


@compiled_in_place
def _indexed(nodes: Array, next_rule: Array, starts: Array, items: Array, pattern_types: Array, rules: Array) -> bool:
    """Fills the two arrays of a trie. Returns whether there was room."""
    size = 0
    for rule in rules:
        if 4 * (size + starts[rule + 1] - starts[rule] + 1) > 3 * len(nodes):
            return False
        key = _root(pattern_types[rule])
        for at in range(starts[rule], starts[rule + 1] + 1):
            node = nodes[insert_record(nodes, key)]
            if node["follows"] == 0:
                size += 1
            if at < starts[rule + 1]:
                node["follows"] |= _bit_of(items[at])
                key = mix(key, items[at])
            else:
                node["follows"] |= _END_BIT
                next_rule[rule] = node["rule"]
                node["rule"] = rule
    return True


@compiled
def matches(nodes: Array, words: Array, children: Array, max_gap: int) -> tuple[Array, bool]:
    """Walks the trie over a sentence. Returns its STEPs, and whether they are all."""
    readings, room = _readings(words), 12 * (len(words) + 4) ** 2
    while True:
        steps = np.empty(min(room, MAX_MATCHING_STEPS), STEP)
        count, is_complete = _sequence_steps(nodes, readings, max_gap, steps, _tree_steps(nodes, children, steps))
        if is_complete or room >= MAX_MATCHING_STEPS:
            return steps[:count], is_complete
        room *= 8


@compiled
def _readings(words: Array) -> Array:
    """Each position, from the opening edge to one past the closing edge, as a word, as a tag and as a gap's end."""
    forms, tags, is_tagged = with_edges(words["form"]), with_edges(words["tag"]), has_tags(words)
    readings = np.zeros((_AS_GAP + 1, len(words) + 3), _READING)
    for at in range(len(words) + 2):
        word, tag, gap = readings[_AS_WORD, at], readings[_AS_TAG, at], readings[_AS_GAP, at]
        word["symbol"], word["bits"] = forms[at], _bit_of(forms[at])
        if is_tagged and 0 < at <= len(words):  # An edge is the same among words and tags.
            tag["symbol"], tag["bits"] = tags[at], _bit_of(tags[at])
        # A gap is worth ending only where something that can follow it starts.
        gap["symbol"], gap["bits"] = GAP_SYMBOL, word["bits"] | tag["bits"] | _GAP_BIT | _END_BIT
    return readings


@compiled_in_place
def _tree_steps(nodes: Array, children: Array, steps: Array) -> int:
    """Writes the steps of patterns over children, as far as there is room. Returns their number."""
    count = int64(0)
    for first in range(len(children)):
        eldest = children[first]["eldest"]
        youngest = eldest + children[first]["siblings"] - 1
        for pattern_type in (ALL_CHILDREN, SOME_CHILDREN):
            can_start = first == eldest if pattern_type == ALL_CHILDREN else first < youngest
            key = mix(_root(int64(pattern_type)), children[first]["parent_label"])
            previous, row = -2 - eldest, first - 1
            while can_start and count < len(steps):
                node = record_of(nodes, key)
                if nodes[node]["key"] == 0:
                    break
                step = steps[count]
                step["node"], step["previous"] = node, previous
                step["bound"] = children[row]["end"] if row >= first else children[first]["start"]
                step["rule"] = nodes[node]["rule"] if pattern_type == SOME_CHILDREN or row == youngest else -1
                previous = count
                count += 1
                row += 1
                if row > youngest:
                    break
                key = mix(key, children[row]["label"])
    return count


@compiled_in_place
def _sequence_steps(nodes: Array, readings: Array, max_gap: int, steps: Array, count: int) -> tuple[int, bool]:
    """Adds the steps of patterns over words. Returns the number of all steps, and whether there was room for all.

    Steps come in waves: all that a node's `follows` lets pass are listed, and then all are looked up. Both loops write
    a step before they know whether it counts, as a branch on that could not be predicted.
    """
    length, step = readings.shape[1] - 3, count
    last_start = len(steps) - length - 3
    for pattern_type in (CONTINUOUS, DISCONTINUOUS):
        root = record_of(nodes, _root(int64(pattern_type)))
        if nodes[root]["key"] != 0 and count <= last_start:
            for bound in range(-1, length):
                _write(steps, count, root, int64(-1), bound, int64(_AS_WORD))
                steps[count]["rule"] = -1
                count += 1
    is_complete = count <= last_start
    while is_complete and step < count:
        listed = count
        while is_complete and step < count:
            cell, bound = int64(steps[np.uint64(step)]["node"]), int64(steps[np.uint64(step)]["bound"])
            follows = int64(nodes[np.uint64(cell)]["follows"])
            for read_as in range(_AS_GAP):
                _write(steps, listed, cell, step, bound + 1, read_as)
                if follows & readings[read_as, np.uint64(bound + 1)]["bits"]:
                    listed += 1
            if follows & _GAP_BIT and bound >= 0:
                after_gap = record_of(nodes, mix(nodes[np.uint64(cell)]["key"], int64(GAP_SYMBOL)))
                follows = int64(nodes[after_gap]["follows"])
                for end in range(bound + 1, min(bound + max_gap, length) + 1):
                    _write(steps, listed, cell, step, end, int64(_AS_GAP))
                    if follows & readings[_AS_GAP, np.uint64(end + 1)]["bits"]:
                        listed += 1
            step += 1
            is_complete = listed <= last_start
        count = _looked_up(nodes, readings, steps, count, listed)
    return count, is_complete


@compiled_in_place
def _looked_up(nodes: Array, readings: Array, steps: Array, count: int, listed: int) -> int:
    """Keeps those of the steps from `count` up to `listed` that the trie has. Returns the number of all steps.

    Until now each holds the node before it.
    """
    for step in range(count, listed):
        if step + _PREFETCHED_STEPS < listed:
            prefetch(nodes, first_cell(nodes, _listed_key(nodes, readings, steps, step + _PREFETCHED_STEPS)))
        cell = record_of(nodes, _listed_key(nodes, readings, steps, step))
        node, own = nodes[np.uint64(cell)], steps[np.uint64(step)]
        _write(steps, count, cell, int64(own["previous"]), int64(own["bound"]), int64(own["read_as"]))
        steps[np.uint64(count)]["rule"] = node["rule"]
        if node["key"] != 0:
            count += 1
    return count


@compiled_in_place
def _listed_key(nodes: Array, readings: Array, steps: Array, step: int) -> int:
    """The key of the node that a listed step leads to."""
    own = steps[np.uint64(step)]
    item = readings[np.uint32(own["read_as"]), np.uint32(own["bound"])]["symbol"]
    return mix(nodes[np.uint32(own["node"])]["key"], item)


@compiled_in_place
def _write(steps: Array, step: int, node: int, previous: int, bound: int, read_as: int) -> None:
    """Fills one of the `steps`, but for its rule."""
    own = steps[np.uint64(step)]
    own["node"], own["previous"], own["bound"], own["read_as"] = node, previous, bound, read_as
