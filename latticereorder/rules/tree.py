"""Tree rules (thesis 4.4.3) over all children of a constituent, and partial ones (4.4.4) over consecutive children."""

import numpy as np

from latticereorder.rules.kernels.examples import ITEMS, ORDER, PARTIAL, TREE, Notebook, draft_order, drafted, note
from latticereorder.rules.kernels.sentence_arrays import ELDEST, END, LABEL, PARENT_LABEL, SIBLINGS, START
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64


@compiled_in_place
def _median(places: Array) -> int:
    """The lower median of places that differ. It keeps one stray link from moving a whole constituent."""
    for place in places:
        lower = 0
        for other in places:
            lower += other < place
        if lower == (len(places) - 1) // 2:
            return place
    return 0


@compiled
def note_tree_rules(notebook: Notebook, children: Array, places: Array, longest: int) -> None:
    """Notes each run of siblings that changes its order. The parent's label is the first item, and keeps its place.

    `children` is from `Encoded`; `places`, of shape (words,), gives each word's place in the target order.
    """
    draft = notebook.draft
    middles, labels = np.empty(len(children), np.int64), np.empty(len(children), np.int64)
    for row in range(len(children)):
        middles[row], labels[row] = _median(places[children[row, START] : children[row, END]]), children[row, LABEL]
    for first in range(len(children)):
        siblings, crosses = children[first, SIBLINGS], False
        for end in range(first + 2, min(first + longest, children[first, ELDEST] + siblings) + 1):
            crosses = crosses or middles[end - 1] < middles[end - 2]
            if crosses:
                draft[ITEMS, 0], draft[ORDER, 0] = children[first, PARENT_LABEL], 0
                size = drafted(draft, int64(1), labels, first, end)
                draft_order(draft, int64(1), middles[first:end])
                note(notebook, int64(PARTIAL), size)
                if end - first == siblings:
                    note(notebook, int64(TREE), size)
