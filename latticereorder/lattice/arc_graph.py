"""What a lattice stores, and the walks over it that need nothing else."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order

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

    @cached_property
    def end(self) -> int:
        """The final state."""
        return self.arcs[-1][1] if self.arcs else 0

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
        for source, target, _, _ in self.arcs:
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
        return cheapest_order(self.arcs)


def cheapest_order(arcs: Sequence[Arc], costs: Sequence[float] = ()) -> Order:
    """The path of least summed cost, or else the likeliest. Ties go to the first arc: the one nearer the base order."""
    end, costs = arcs[-1][1] if arcs else 0, costs or [-math.log(arc[3]) for arc in arcs]
    remaining, chosen = [math.inf] * end + [0.0], [(0, 0)] * end
    for (source, target, position, _), cost in zip(reversed(arcs), reversed(costs), strict=True):
        if cost + remaining[target] <= remaining[source] + 1e-9:
            remaining[source], chosen[source] = cost + remaining[target], (target, position)
    order, state = [], 0
    while state < end:
        state, position = chosen[state]
        order.append(position)
    return tuple(order)
