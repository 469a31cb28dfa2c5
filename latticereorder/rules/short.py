"""Short rules (thesis 4.4.1): a sequence of tags or words and its new order, with or without context."""

import numpy as np

from latticereorder.rules.kernels.examples import SHORT, Notebook, draft_order, drafted, note
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64


@compiled
def note_short_rules(notebook: Notebook, items: Array, places: Array, longest: int) -> None:
    """Notes each span that stays together in the target, and that no cut splits into two parts which keep their order.

    `items` is from `padded_items`; `places`, of shape (words,), gives each word's place in the target order.
    """
    # The highest place of each prefix that no later word has yet jumped in front of.
    cuts = np.empty(longest, np.int64)
    for start in range(len(places)):
        lowest = highest = places[start]
        open_cuts = 0
        for last in range(start + 1, min(start + longest, len(places))):
            cuts[open_cuts] = highest
            open_cuts += 1
            while open_cuts and cuts[open_cuts - 1] > places[last]:
                open_cuts -= 1
            lowest, highest = min(lowest, places[last]), max(highest, places[last])
            if not open_cuts and highest - lowest == last - start:
                _note_in_contexts(notebook, items, places[start : last + 1], start + 1, longest)


@compiled_in_place
def _note_in_contexts(notebook: Notebook, items: Array, places: Array, start: int, longest: int) -> None:
    """Notes a span by its words, and by its tags alone or with one or two tags or words before or after."""
    draft, end, padded = notebook.draft, start + len(places), items.shape[1]
    for context in range(len(items)):
        for reach in range(-2, 3):
            before, after = max(-reach, 0), max(reach, 0)
            is_edge_alone = (before and start == 1) or (after and end == padded - 1)  # The same among tags and words.
            fits = before <= start and end + after <= padded and len(places) + before + after <= longest
            if fits and not (reach and len(items) == 1) and not (is_edge_alone and context == 0):
                size = drafted(draft, int64(0), items[context], start - before, start)
                size = drafted(draft, size, items[1 if reach else context], start, end)
                size = drafted(draft, size, items[context], end, end + after)
                draft_order(draft, before, places)
                note(notebook, int64(SHORT), size)
