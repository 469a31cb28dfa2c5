"""Long rules (thesis 4.4.2): two adjacent blocks swap, and a gap stands for all or most of one of them."""

import numpy as np

from latticereorder.rules.kernels.examples import (
    GAP_SYMBOL,
    ITEMS,
    LONG_LEFT,
    LONG_RIGHT,
    ORDER,
    Notebook,
    drafted,
    note,
)
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined, int64


@compiled
def note_long_rules(notebook: Notebook, tags: Array, places: Array, longest: int, max_gap: int) -> None:
    """Notes adjacent blocks that each stay together in the target, the second directly before the first.

    `tags` is a row of `padded_items`; `places`, of shape (words,), gives each word's place in the target order.
    """
    length = len(places)
    for middle in range(1, length):
        if places[middle - 1] < places[middle]:
            continue
        # By the highest place of the second block: the ends of the blocks that have it, as a linked list.
        last_end, earlier_end = np.zeros(length, np.int64), np.zeros(length + 1, np.int64)
        lowest = highest = places[middle]
        for end in range(middle + 1, length + 1):
            lowest, highest = min(lowest, places[end - 1]), max(highest, places[end - 1])
            if highest - lowest == end - middle - 1:
                earlier_end[end], last_end[highest] = last_end[highest], end
        lowest = highest = places[middle - 1]
        for start in range(middle - 1, -1, -1):
            lowest, highest = min(lowest, places[start]), max(highest, places[start])
            end = last_end[lowest - 1] if lowest and highest - lowest == middle - start - 1 else 0
            while end:
                _note_four_types(notebook, tags, start + 1, middle + 1, end + 1, longest, max_gap)
                end = earlier_end[end]


@compiled_in_place
def _note_four_types(
    notebook: Notebook, tags: Array, start: int, middle: int, end: int, longest: int, max_gap: int
) -> None:
    """Notes left all, left part, right all and right part, for the blocks of `tags` that meet at `middle`."""
    draft, first, second = notebook.draft, middle - start, end - middle
    for spelled in range(2):
        if 1 <= first - spelled <= max_gap and second + spelled + 2 <= longest:
            size = drafted(draft, int64(0), tags, start - 1, start + spelled + 1)
            draft[ITEMS, size - 1] = GAP_SYMBOL
            size = drafted(draft, size, tags, middle, end)
            _swap(draft, int64(1), spelled + 1, second)
            note(notebook, int64(LONG_LEFT), size)
        if 1 <= second - spelled <= max_gap and first + spelled + 2 <= longest:
            size = drafted(draft, int64(0), tags, start, middle + 1)
            draft[ITEMS, size - 1] = GAP_SYMBOL
            size = drafted(draft, size, tags, end - spelled, end + 1)
            _swap(draft, int64(0), first, spelled + 1)
            note(notebook, int64(LONG_RIGHT), size)


@inlined
def _swap(draft: Array, before: int, first: int, second: int) -> None:
    """Swaps, in the draft's order, the `first` items that follow `before` others with the `second` after them."""
    for step in range(first + second):
        draft[ORDER, before + step] = before + (step + first) % (first + second)
