"""Sets and maps of integers for compiled code, on the tables of `runtime/hash_table.py`. No key may be 0."""

from latticereorder.runtime.compiled import Array, compiled_in_place
from latticereorder.runtime.hash_table import cell_of

#: The two columns of a map. A set has only the first.
KEY, VALUE = 0, 1


@compiled_in_place
def add_key(table: Array, key: int) -> bool:
    """Adds a key to a set, and returns whether it is new."""
    cell = cell_of(table, key)
    is_new = table[cell, KEY] == 0
    table[cell, KEY] = key
    return is_new


@compiled_in_place
def has_key(table: Array, key: int) -> bool:
    """Whether a set or a map holds a key."""
    return table[cell_of(table, key), KEY] != 0
