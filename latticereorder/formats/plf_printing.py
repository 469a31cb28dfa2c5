"""Lays out a line of PLF for the compiled printer."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.printing import INTEGER, NUMBER, Printer


def plf_text(openings: list[str], steps: Array, scores: Array) -> str:
    """`openings` start each position's arcs. `steps` is from `Lattice.arrays`, and `scores` has a row an arc."""
    pieces, jumps = _pieces(steps, scores, len(openings))
    if not len(pieces):
        raise ValueError("an arc's position or score is out of range")
    return f"(({Printer([',', '),', '),),(', *openings]).text(pieces, scores, 8, jumps)}),)"


@compiled
def _pieces(steps: Array, scores: Array, words: int) -> tuple[Array, Array]:
    """For each arc its opening, each score and a comma (piece 0), its jump, and its end; none if out of range."""
    pieces, jumps = np.zeros((len(scores), 3 + 2 * scores.shape[1]), np.int32), np.empty(len(scores), np.int64)
    for arc in range(len(scores)):
        source, target, position = steps[0, arc], steps[1, arc], steps[2, arc]
        for kind in range(scores.shape[1]):
            pieces[arc, 1 + 2 * kind] = NUMBER
            if not (0 <= position < words and abs(scores[arc, kind]) < 1e200):
                return pieces[:0], jumps
        ends_node = source != steps[0, min(arc + 1, len(scores) - 1)]
        pieces[arc, 0], pieces[arc, -2], pieces[arc, -1] = 3 + position, INTEGER, 1 + ends_node
        jumps[arc] = target - source
    return pieces, jumps
