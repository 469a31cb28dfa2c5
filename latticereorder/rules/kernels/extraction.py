"""Where the families put the rules that they extract: item by item, and then `finish_rule`.

Most rules are extracted once and never again, so at first only a hash of each is kept. A second extraction spells out
those whose hashes were frequent.
"""

from typing import NamedTuple

import numpy as np

from latticereorder.rules.kernels.sentence_arrays import GAP_SYMBOL
from latticereorder.runtime.compiled import Array, compiled_in_place, inlined, int64
from latticereorder.runtime.hash_table import insert_record, mix, new_records, record_of

#: An item of a pattern, and the index of the item that takes its place in the new order.
ITEM = np.dtype([("symbol", np.int64), ("order", np.int64)], align=True)
#: A rule's family, by its number in `families()`, and how many items it has.
HEADER = np.dtype([("family", np.int64), ("size", np.int64)], align=True)
_WANTED = np.dtype([("key", np.int64), ("rule", np.int64)], align=True)


class Extraction(NamedTuple):
    #: The rule that is being built: one HEADER, and room for its ITEMs.
    header: Array
    items: Array
    #: The hash of each finished rule. `total` is one number, which goes on where `hashes` has no more room.
    hashes: Array
    total: Array
    #: A hash table that numbers the rules to spell out; and by those numbers their headers and their rows of items.
    wanted: Array
    wanted_headers: Array
    wanted_items: Array


def hashing_extraction(max_pattern: int, room: int) -> Extraction:
    """Keeps the hashes of up to `room` rules."""
    return _extraction(max_pattern, room, 0)


def spelling_extraction(max_pattern: int, hashes: Array) -> Extraction:
    """Keeps the rules that have these hashes. The header of one that has not turned up yet has size 0."""
    return looking_for(_extraction(max_pattern, 0, len(hashes)), hashes, np.arange(len(hashes)))


def looking_for(rules: Extraction, hashes: Array, numbers: Array) -> Extraction:
    """The same extraction, for those of its hashes that have these numbers."""
    wanted = new_records(2 * len(numbers), _WANTED)  # Most lookups miss, and a sparse table ends those soon.
    _number(wanted, hashes, numbers)
    return rules._replace(wanted=wanted)


def _extraction(max_pattern: int, room: int, wanted: int) -> Extraction:
    longest = max_pattern + 1  # A tree pattern also has its parent's label.
    return Extraction(
        header=np.zeros(1, HEADER),
        items=np.zeros(longest, ITEM),
        hashes=np.empty(room, np.int64),
        total=np.zeros(1, np.int64),
        wanted=np.zeros(0, _WANTED),
        wanted_headers=np.zeros(wanted, HEADER),
        wanted_items=np.zeros((wanted, longest), ITEM),
    )


@compiled_in_place
def _number(wanted: Array, hashes: Array, numbers: Array) -> None:
    """Enters the `hashes` at `numbers` into the hash table `wanted`."""
    for number in numbers:
        wanted[insert_record(wanted, hashes[number])]["rule"] = number


@inlined
def add_item(rules: Extraction, symbol: int) -> None:
    """Appends an item that keeps its place. A rule has room for `max_pattern` items, and a parent's label."""
    size = rules.header[0]["size"]
    if size == len(rules.items):
        raise ValueError("a rule family made a pattern of more than max_pattern items")
    rules.items[size]["symbol"], rules.items[size]["order"] = symbol, size
    rules.header[0]["size"] = size + 1


@inlined
def add_gap(rules: Extraction) -> None:
    """Appends the gap of a discontinuous pattern."""
    add_item(rules, int64(GAP_SYMBOL))


@inlined
def add_items(rules: Extraction, symbols: Array) -> None:
    """Appends items that keep their places."""
    for symbol in symbols:
        add_item(rules, symbol)


@inlined
def add_reordered_items(rules: Extraction, symbols: Array, places: Array) -> None:
    """Appends items that the rule sorts by their `places`, which all differ."""
    first = rules.header[0]["size"]
    add_items(rules, symbols)
    for item in range(len(symbols)):
        rank = 0
        for other in places:
            if other < places[item]:
                rank += 1
        rules.items[first + rank]["order"] = first + item


@inlined
def swap_last_items(rules: Extraction, left: int, right: int) -> None:
    """Makes the rule swap its last `right` items with the `left` items before them."""
    first = rules.header[0]["size"] - left - right
    for step in range(right):
        rules.items[first + step]["order"] = first + left + step
    for step in range(left):
        rules.items[first + right + step]["order"] = first + step


@inlined
def finish_rule(rules: Extraction) -> None:
    """Counts one extraction of the rule that was built, and starts the next rule."""
    family, size = rules.header[0]["family"], rules.header[0]["size"]
    rules.header[0]["size"] = 0
    key = family
    for at in range(size):
        key = mix(mix(key, rules.items[at]["symbol"]), rules.items[at]["order"])
    if len(rules.wanted) == 0:
        if rules.total[0] < len(rules.hashes):
            rules.hashes[rules.total[0]] = key
        rules.total[0] += 1
        return
    wanted = rules.wanted[record_of(rules.wanted, key)]
    if wanted["key"] == key and rules.wanted_headers[wanted["rule"]]["size"] == 0:
        header = rules.wanted_headers[wanted["rule"]]
        header["family"], header["size"] = family, size
        for at in range(size):
            rules.wanted_items[wanted["rule"], at] = rules.items[at]
