"""Hash tables for compiled code: an array of keys, in which 0 is a free slot, and any arrays beside it."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import multiply_add


def slot_count(capacity: int) -> int:
    """A power of two that leaves at least half of the slots free."""
    return 2 << max(int(capacity) - 1, 1).bit_length()


@compiled
def first_slot(key: int, size: int) -> int:
    """Where the search for a key starts, in a table whose size is a power of two."""
    return (multiply_add(key, int64(0x2545F4914F6CDD1D), int64(0)) >> 32) & (size - 1)


@compiled
def find_slot(keys: Array, key: int) -> int:
    """The slot of `keys`, of shape (slots,), that holds the key, or else the free one that it belongs in."""
    slot = first_slot(key, len(keys))
    while keys[slot] != key and keys[slot] != 0:
        slot = (slot + 1) & (len(keys) - 1)
    return slot


@compiled
def pair_key(first: int, second: int) -> int:
    """The key of two numbers from 0 to 2 ** 31. No other pair has it, and it is never 0."""
    return (int64(first) << 32 | int64(second)) + 1


@compiled
def _insert(keys: Array, new: Array) -> Array:
    """Puts the keys `new`, of shape (n,), into the table, and returns their slots."""
    slots = np.empty(len(new), np.int64)
    for index in range(len(new)):
        slots[index] = find_slot(keys, new[index])
        keys[slots[index]] = new[index]
    return slots


def table_of(distinct: Array) -> tuple[Array, Array]:
    """A table of these keys, and the slot of each."""
    keys = np.zeros(slot_count(len(distinct)), np.int64)
    return keys, _insert(keys, distinct)
