"""What the ranker's searches need to know of walls and zones."""

import numpy as np

from latticereorder.corpus.constraints import Constraints
from latticereorder.runtime.compiled import Array

#: For `Constraints.blocking` and `Constraints.segments`, where a sentence has no constraints.
NO_BLOCKING, NO_SEGMENTS = np.zeros((0, 0), np.float32), (np.zeros(0, np.int64), np.zeros(0, np.int64))


def swaps_of_zones(swaps: Array, constraints: Constraints) -> Array:
    """The same expected inversions for every allowed order, up to a constant, but met as early as they are decided.

    Reading an opening mark decides how all words of its zone stand to those outside, so the mark takes over their
    preferences. Pairs whose order is fixed have none. Without this, a beam would see a zone's cost too late.
    """
    margins = swaps - np.float32(0.5)
    for start, end in reversed(constraints.zones):
        incoming, outgoing = margins[:start, start:end].sum(1), margins[start:end, end:].sum(0)
        margins[:start, start:end] = margins[start:end, end - 1 :] = margins[start, start:end] = 0
        margins[:start, start], margins[start, end:] = incoming, outgoing
    for wall in constraints.walls:
        start, end = constraints.around(wall)
        margins[start:wall, wall:end] = 0
    return margins + np.float32(0.5)
