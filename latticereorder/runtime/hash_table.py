"""Hashes and the hash table of compiled code. Arithmetic is unsigned: Numba's versions differ on signed overflow."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined, int64


@compiled
def multiply_add(value: int, factor: int, term: int) -> int:
    """`value * factor + term`, wrapped around to a signed 64-bit integer."""
    return int64(np.uint64(int64(value)) * np.uint64(int64(factor)) + np.uint64(int64(term)))


@compiled
def mix(first: int, second: int) -> int:
    """One 64-bit hash of two numbers. Model files store these, so it must never change."""
    mixed = multiply_add(multiply_add(first, 0x2545F4914F6CDD1D, second), 0x5851F42D4C957F2D, 0x5851F42D4C957F2D)
    return mixed ^ (mixed >> 29)


@compiled
def pair_key(first: int, second: int) -> int:
    """The key of two numbers from 0 to 2 ** 31. No other pair has it, and it is never 0."""
    return mix(int64(0), int64(first) << 32 | int64(second))


@compiled
def position_keys(length: int) -> Array:
    """A 64-bit key for each position, of shape (length,). Their XOR names a coverage set of any size."""
    keys = np.empty(length, np.int64)
    key = 0x1E3779B97F4A7C15
    for position in range(length):
        key = multiply_add(key, 0x5851F42D4C957F2D, 0x14057B7EF767814F)
        keys[position] = multiply_add(key ^ (key >> 31), 0x2545F4914F6CDD1D, 0)
    return keys


@inlined
def bit_count(bits: int) -> int:
    """The set bits of a number that is not negative."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@compiled_in_place
def first_cell(table: Array, key: int) -> int:
    """The row at which `cell_of` starts to look."""
    return (key >> 7) & (len(table) - 1)


@compiled_in_place
def cell_of(table: Array, key: int) -> int:
    """Finds the row of a hash table that holds `key`, or else the empty one for it.

    `table` has shape (a power of two, columns), with keys in column 0 and 0 for no key. It must never be full.
    """
    cell = first_cell(table, key)
    # One test for both outcomes: which of them it is cannot be predicted.
    while min(np.uint64(table[np.uint64(cell), 0] ^ key), np.uint64(table[np.uint64(cell), 0])):
        cell = (cell + 1) & (len(table) - 1)
    return cell


@compiled
def new_table(keys: int, columns: int) -> Array:
    """An empty hash table for `cell_of`, with room for so many keys."""
    size = 16
    while size < 2 * keys:
        size *= 2
    return np.zeros((size, columns), np.int64)


@compiled
def table_of(rows: Array) -> Array:
    """A hash table of `rows`, (n, columns), whose keys in column 0 are hashes."""
    table = new_table(len(rows), rows.shape[1])
    for row in rows:
        cell = cell_of(table, row[0])
        for column in range(len(row)):
            table[cell, column] = row[column]
    return table


def new_records(keys: int, dtype: np.dtype) -> Array:
    """An empty hash table with room for so many keys, whose rows are records with a 64-bit field `key`."""
    # NumPy asks for huge pages, which make scattered reads faster, but not in `zeros`.
    return np.full(2 ** max(2 * keys - 1, 15).bit_length() * dtype.itemsize, 0, np.uint8).view(dtype)


@compiled_in_place
def record_of(table: Array, key: int) -> int:
    """`cell_of` for a table from `new_records`."""
    cell = first_cell(table, key)
    while min(np.uint64(table[np.uint64(cell)]["key"] ^ key), np.uint64(table[np.uint64(cell)]["key"])):
        cell = (cell + 1) & (len(table) - 1)
    return cell


@compiled_in_place
def insert_record(table: Array, key: int) -> int:
    """The row that holds `key`, which is entered if it is new."""
    cell = record_of(table, key)
    table[cell]["key"] = key
    return cell
