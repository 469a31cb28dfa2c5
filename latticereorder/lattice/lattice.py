"""Herrmann 3.3 and 3.4: the word lattice, whose paths are orders of one sentence, and the probability of a path.

Lattice           its arcs, and the walks over them
likeliest_order   the highest scoring path (3.4)
from_arcs         from arcs with any state numbers to a Lattice
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.lattice.arc import Arc, by_state, numbered
from latticereorder.lattice.drawing import to_svg
from latticereorder.lattice.from_fst import arcs_of_fst
from latticereorder.lattice.fst import shortest_orders, to_transducer
from latticereorder.limits import MAX_READ_ARCS, MAX_READ_ARCS_TIMES_WORDS, MAX_SENTENCE_WORDS

#: By name, a value for each arc.
Scores = Mapping[str, Sequence[float] | NDArray[np.float64]]
#: Names each arc's probability under the rules, which `--separate-scores` puts beside the ranker's.
RULES = "rules"


@dataclass(frozen=True, init=False)
class Lattice:
    """Orders of one sentence as an acyclic automaton.

    Every path reads each position once, so all paths into a state have read the same positions: its coverage. States
    are in topological order from 0 to `end`, and arcs are sorted by the state that they leave.
    """

    words: tuple[str, ...]
    #: For each arc: from state, to state, source position, probability.
    arcs: tuple[Arc, ...]
    #: Further positive scores beside the probability, with a value for each arc. `scores` has both kinds by name.
    rule_scores: tuple[float, ...] | None
    other_scores: tuple[tuple[str, tuple[float, ...]], ...]

    def __init__(
        self, words: Sequence[str], arcs: Iterable[Arc], rule_scores: Any = None, other_scores: Scores | tuple = ()
    ) -> None:
        scores = {name: tuple(map(float, values)) for name, values in dict(other_scores).items()}
        if rule_scores is not None:
            scores[RULES] = tuple(map(float, rule_scores))
        # The class is frozen, so its fields cannot be assigned.
        vars(self).update(words=tuple(words), arcs=tuple(arcs), rule_scores=scores.pop(RULES, None))
        vars(self).update(other_scores=tuple(scores.items()))

    @classmethod
    def of_order(cls, words: Sequence[str], order: Iterable[int]) -> "Lattice":
        """The lattice whose only path is `order`."""
        return cls(words, [(state, state + 1, position, 1.0) for state, position in enumerate(order)])

    @property
    def end(self) -> int:
        """The final state."""
        return self.arcs[-1][1] if self.arcs else 0

    @property
    def arc_count(self) -> int:
        """The lattice's size."""
        return len(self.arcs)

    @property
    def longest_jump(self) -> int:
        """The most states that an arc advances."""
        return max([target - source for source, target, _, _ in self.arcs], default=1)

    @cached_property
    def leaving(self) -> list[list[Arc]]:
        """Each state's arcs."""
        return by_state(self.arcs, self.end + 1)

    @cached_property
    def coverages(self) -> list[int]:
        """The positions read on the way to each state, as the bits of an integer of any size."""
        coverages = [0] * (self.end + 1)
        for source, target, position, _ in self.arcs:
            coverages[target] = coverages[source] | 1 << position
        return coverages

    @cached_property
    def arrays(self) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """For NumPy: the arcs' sources, targets and positions, of shape (3, arcs), and their probabilities."""
        *steps, probabilities = list(zip(*self.arcs, strict=True)) or [()] * 4
        return np.array(steps, np.int32), np.array(probabilities, np.float64)

    @cached_property
    def scores(self) -> dict[str, NDArray[np.float64]]:
        """The `rule_scores`, named "rules", and then the `other_scores`."""
        named = {} if self.rule_scores is None else {RULES: self.rule_scores}
        return {name: np.array(values, np.float64) for name, values in (named | dict(self.other_scores)).items()}

    def with_scores(self, scores: Scores) -> "Lattice":
        """A copy with further named scores, each of them a positive number for each arc."""
        require_scores(scores, len(self.arcs))
        return Lattice(self.words, self.arcs, None, {**self.scores, **scores})

    def count_paths(self) -> int:
        """The exact number of paths, found without listing them."""
        counts = [1] + [0] * self.end
        for source, target, _, _ in self.arcs:
            counts[target] += counts[source]
        return counts[-1]

    def path(self, order: Sequence[int]) -> list[Arc] | None:
        """The arcs that read `order`, or None if it is no path."""
        paths: dict[int, list[Arc]] = {0: []}
        for position in order:
            arcs = (arc for state in paths for arc in self.leaving[state] if arc[2] == position)
            paths = {arc[1]: [*paths[arc[0]], arc] for arc in arcs}
        return paths.get(self.end)

    def probability(self, order: Sequence[int]) -> float:
        """The product of the arcs' probabilities (3.4), summed over the paths that read `order`."""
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
        return likeliest_order(self.arcs)

    def n_best(self, count: int) -> list[tuple[Order, float]]:
        """The likeliest orders with their probabilities, best first."""
        best = self.best_order()
        orders = {best}
        if count > 1 and self.arcs:
            orders.update(shortest_orders(self.leaving, min(count, self.count_paths())))
        scored = [(order, self.probability(order)) for order in orders]
        return sorted(scored, key=lambda item: (item[0] != best, -item[1], item[0]))[:count]

    def to_fst(self, arc_type: str = "log", symbols: Any = None) -> Any:
        """A `pynini.Fst` from positions to words, which `symbols` numbers if given; see fst/README.md."""
        return to_transducer(self.words, self.leaving, arc_type, symbols=symbols)

    @classmethod
    def from_fst(cls, fst: Any, words: Sequence[str] | str) -> "Lattice":
        """The orders of `words` on the input side of a `pynini.Fst`, with its weights normalised.

        Raises ReorderError, which names a path, unless every path reads each word once.
        """
        words = Sentence(words).words  # type: ignore[arg-type]
        arcs = arcs_of_fst(fst, words)
        check_size(len(words), len(arcs), "the FST")
        return from_arcs(words, arcs, {})

    def to_networkx(self) -> Any:
        """A `networkx.MultiDiGraph` whose edges have `position`, `word` and `probability`."""
        import networkx

        graph: Any = networkx.MultiDiGraph()
        graph.add_nodes_from((state, {"depth": read.bit_count()}) for state, read in enumerate(self.coverages))
        for source, target, position, probability in self.arcs:
            graph.add_edge(source, target, position=position, word=self.words[position], probability=probability)
        return graph

    def _repr_svg_(self) -> str:
        return to_svg(self)


def likeliest_order(arcs: Sequence[Arc]) -> Order:
    """The path over a lattice's arcs, or over some of them, with the highest product of probabilities."""
    return cheapest_order(arcs, [-math.log(probability) for _, _, _, probability in arcs])


def cheapest_order(arcs: Sequence[Arc], costs: Sequence[float]) -> Order:
    """The path of least summed cost. Ties go to the first arc, which is the one nearer the base order."""
    end = arcs[-1][1] if arcs else 0
    remaining = [math.inf] * end + [0.0]
    chosen: dict[int, tuple[int, int]] = {}
    for (source, target, position, _), cost in zip(reversed(arcs), reversed(costs), strict=True):
        if remaining[target] + cost <= remaining[source] + 1e-9:
            remaining[source] = remaining[target] + cost
            chosen[source] = position, target
    order, state = [], 0
    while state != end:
        position, state = chosen[state]
        order.append(position)
    return tuple(order)


def from_arcs(words: Sequence[str], arcs: Sequence[Arc], scores: Scores) -> Lattice:
    """From arcs in any order. State 0 is the start, and the others may have any numbers above it."""
    if not arcs:
        return Lattice(words, (), None, scores_at(scores, []))
    sources, targets, positions, probabilities = zip(*arcs, strict=True)
    keys = list(zip(positions, targets, probabilities, strict=True))
    by_position = sorted(range(len(arcs)), key=keys.__getitem__)
    arcs, indices = numbered(sources, targets, positions, probabilities, by_position)
    return Lattice(words, arcs, None, scores_at(scores, indices))


def scores_at(scores: Scores, indices: Sequence[int]) -> Scores:
    return {name: [values[index] for index in indices] for name, values in scores.items()}


def require_scores(scores: Scores, arcs: int) -> None:
    for name, values in scores.items():
        if len(values) != arcs or not all(0 < value <= 1e30 for value in values):
            raise ValueError(f"the score {name!r} needs a positive number for each of {arcs} arcs")


def check_size(words: int, arcs: int, place: str) -> None:
    if words > MAX_SENTENCE_WORDS or arcs > MAX_READ_ARCS or words * arcs > MAX_READ_ARCS_TIMES_WORDS:
        raise ReorderError(f"{place}: {arcs:,} arcs over {words:,} words is past the hard limit; prune the lattice")
