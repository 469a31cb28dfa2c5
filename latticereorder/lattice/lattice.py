"""The lattice type."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order

#: From state, to state, source position, probability.
Arc = tuple[int, int, int, float]
SOURCE, TARGET, POSITION = range(3)
#: Each state's arcs. State 0 is the start; the others may stand in any order.
Graph = Sequence[Sequence[Arc]]
#: No stored probability is lower, so that none becomes 0 as a 32-bit float.
MIN_PROBABILITY = 1e-30


@dataclass(frozen=True)
class Lattice:
    """Orders of one sentence as an acyclic automaton.

    Every path reads each position once. States are in topological order from 0 to `end`, and arcs are sorted by the
    state that they leave.
    """

    words: tuple[str, ...]
    arcs: tuple[Arc, ...]
    #: Beside the ranker's probability, each arc's probability under the rules; only where it was asked for.
    rule_scores: tuple[float, ...] | None = None

    @classmethod
    def of_order(cls, words: Sequence[str], order: Iterable[int]) -> "Lattice":
        """The lattice whose only path is `order`."""
        return cls(tuple(words), tuple((state, state + 1, position, 1.0) for state, position in enumerate(order)))

    @cached_property
    def end(self) -> int:
        """The final state."""
        return self.arcs[-1][1] if self.arcs else 0

    @cached_property
    def arrays(self) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """The arcs' states and positions, of shape (3, arcs), and their probabilities."""
        *steps, probabilities = list(zip(*self.arcs, strict=True)) or [()] * 4
        return np.array(steps, np.int32), np.array(probabilities, np.float64)

    @cached_property
    def longest_jump(self) -> int:
        """The most states that an arc advances."""
        return max([target - source for source, target, _, _ in self.arcs], default=1)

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
        from latticereorder.lattice.path_search import likeliest_order

        return likeliest_order(self)

    def n_best(self, count: int) -> list[tuple[Order, float]]:
        """The likeliest orders with their probabilities, best first."""
        from latticereorder.lattice.openfst import n_best

        return n_best(self, count)

    def to_fst(self, arc_type: str = "log") -> Any:
        """A `pynini.Fst`; fst/README.md has the conventions."""
        from latticereorder.lattice.openfst import to_transducer

        return to_transducer(self, arc_type)

    def to_networkx(self) -> Any:
        """A `networkx.MultiDiGraph` whose edges have `position`, `word` and `probability`."""
        import networkx

        graph: Any = networkx.MultiDiGraph()
        graph.add_nodes_from((state, {"depth": read.bit_count()}) for state, read in enumerate(self.coverages))
        for source, target, position, probability in self.arcs:
            graph.add_edge(source, target, position=position, word=self.words[position], probability=probability)
        return graph

    def _repr_svg_(self) -> str:
        from latticereorder.lattice.drawing import to_svg

        return to_svg(self)


def from_arcs(words: Sequence[str], arcs: Iterable[Arc], start: int = 0) -> Lattice:
    """Numbers the states breadth first, which is by words read and keeps Moses's jumps short."""
    leaving: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
    for source, target, position, probability in arcs:
        leaving[source].append((position, target, probability))
    numbers, queue = {start: 0}, [start]
    numbered = []
    for number, state in enumerate(queue):
        for position, target, probability in sorted(leaving[state]):
            if target not in numbers:
                numbers[target] = len(queue)
                queue.append(target)
            numbered.append((number, numbers[target], position, max(probability, MIN_PROBABILITY)))
    return Lattice(tuple(words), tuple(numbered))


def in_source_positions(lattice: Lattice, words: Sequence[str], base: Order) -> Lattice:
    """A lattice over the sentence in its base order, relabelled with the positions of the source."""
    arcs = tuple(
        (source, target, base[position], probability) for source, target, position, probability in lattice.arcs
    )
    return Lattice(tuple(words), arcs, lattice.rule_scores)
