"""What a lattice stores, and the walks over it that need nothing else."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order
from latticereorder.runtime.compiled import Array, compiled, int64

#: From state, to state, source position, probability.
Arc = tuple[int, int, int, float]
SOURCE, TARGET, POSITION = range(3)
#: No stored probability is lower, so that none becomes 0 as a 32-bit float.
MIN_PROBABILITY = 1e-30
#: Names each arc's probability under the rules, which `--separate-scores` puts beside the ranker's.
RULES = "rules"


class ArcGraph:
    """Arcs as `arrays` for compiled code and as tuples for Python. Either is made from the other on demand."""

    words: tuple[str, ...]
    #: Further positive scores beside the probability, by name, with a value for each arc.
    scores: dict[str, NDArray[np.float64]]

    @cached_property
    def arrays(self) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """The arcs' states and positions, of shape (3, arcs), and their probabilities."""
        *steps, probabilities = list(zip(*self.arcs, strict=True)) or [()] * 4
        return np.array(steps, np.int32), np.array(probabilities, np.float64)

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """For each arc: from state, to state, source position, probability."""
        return tuple(zip(*self.arrays[0].tolist(), self.arrays[1].tolist(), strict=True))

    @property
    def rule_scores(self) -> tuple[float, ...] | None:
        return tuple(self.scores[RULES].tolist()) if RULES in self.scores else None

    @property
    def other_scores(self) -> tuple[tuple[str, tuple[float, ...]], ...]:
        return tuple((name, tuple(values.tolist())) for name, values in self.scores.items() if name != RULES)

    @property
    def arc_count(self) -> int:
        return len(self.arrays[1])

    @cached_property
    def end(self) -> int:
        """The final state."""
        return int(self.arrays[0][TARGET, -1]) if self.arc_count else 0

    @property
    def longest_jump(self) -> int:
        """The most states that an arc advances."""
        return int((self.arrays[0][TARGET] - self.arrays[0][SOURCE]).max(initial=1))

    @cached_property
    def leaving(self) -> list[list[Arc]]:
        """Each state's arcs."""
        leaving: list[list[Arc]] = [[] for _ in range(self.end + 1)]
        for arc in self.arcs:
            leaving[arc[0]].append(arc)
        return leaving

    @cached_property
    def coverages(self) -> list[int]:
        """The positions read on the way to each state, as the bits of an integer of any size."""
        coverages = [0] * (self.end + 1)
        for source, target, position, _ in self.arcs:
            coverages[target] = coverages[source] | 1 << position
        return coverages

    def count_paths(self) -> int:
        """The exact number of paths, found without listing them."""
        counts = [1] + [0] * self.end
        for source, target in zip(*self.arrays[0][:POSITION].tolist(), strict=True):
            counts[target] += counts[source]
        return counts[-1]

    def path(self, order: Sequence[int]) -> list[Arc] | None:
        """The arcs that read `order`, or None if it is no path."""
        steps: list[dict[int, Arc]] = []
        states: Iterable[int] = [0]
        for position in order:
            states = reached = {arc[1]: arc for state in states for arc in self.leaving[state] if arc[2] == position}
            steps.append(reached)
        if self.end not in states:
            return None
        path, state = [], self.end
        for reached in reversed(steps):
            path.append(reached[state])
            state = path[-1][0]
        return path[::-1]

    def probability(self, order: Sequence[int]) -> float:
        """The summed probability of the paths that read `order`."""
        masses = {0: 1.0}
        for position in order:
            reached: dict[int, float] = defaultdict(float)
            for state, mass in masses.items():
                for _, target, read, probability in self.leaving[state]:
                    if read == position:
                        reached[target] += mass * probability
            masses = reached
        return masses.get(self.end, 0.0)

    def best_order(self) -> Order:
        """The likeliest path. Of equally likely ones, that which reads earlier positions first."""
        return tuple(cheapest_order(*self.arrays, False).tolist())


@compiled
def cheapest_order(steps: Array, weights: Array, are_costs: bool) -> Array:
    """The path of least summed cost, or else the likeliest. Ties go to the first arc: the one nearer the base order."""
    end = steps[TARGET, -1] if len(weights) else 0
    remaining, chosen = np.full(end + 1, np.inf), np.empty(end + 1, np.int64)
    remaining[end] = 0
    for arc in range(len(weights) - 1, -1, -1):
        cost = remaining[steps[TARGET, arc]] + (weights[arc] if are_costs else -math.log(weights[arc]))
        if cost <= remaining[steps[SOURCE, arc]] + 1e-9:
            remaining[steps[SOURCE, arc]], chosen[steps[SOURCE, arc]] = cost, arc
    order, length, state = np.empty(end, np.int64), 0, int64(0)
    while state < end:
        order[length], length, state = steps[POSITION, chosen[state]], length + 1, int64(steps[TARGET, chosen[state]])
    return order[:length]
