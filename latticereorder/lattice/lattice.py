"""The lattice type, and the ways to make one from arcs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.lattice import drawing
from latticereorder.lattice.arc_graph import MIN_PROBABILITY, POSITION, RULES, Arc, ArcGraph
from latticereorder.lattice.from_fst import arcs_of_fst
from latticereorder.lattice.fst import n_best, to_transducer
from latticereorder.limits import MAX_READ_ARCS, MAX_READ_ARCS_TIMES_WORDS, MAX_SENTENCE_WORDS

#: By name, a value for each arc.
Scores = Mapping[str, Sequence[float] | NDArray[np.float64]]
REMEDY = "the file is damaged or was edited; build it again"


@dataclass(frozen=True, init=False)
class Lattice(ArcGraph):
    """Orders of one sentence as an acyclic automaton.

    Every path reads each position once. States are in topological order from 0 to `end`, and arcs are sorted by the
    state that they leave. `scores` has the `rule_scores`, named "rules", and then the `other_scores`.
    """

    words: tuple[str, ...]
    arcs: tuple[Arc, ...]
    rule_scores: tuple[float, ...] | None
    other_scores: tuple[tuple[str, tuple[float, ...]], ...]

    def __init__(
        self, words: Sequence[str], arcs: Iterable[Arc], rule_scores: Any = None, other_scores: Scores | tuple = ()
    ) -> None:
        scores = dict(other_scores) | ({} if rule_scores is None else {RULES: rule_scores})
        self._hold(words, "arcs", tuple(arcs), scores)

    def _hold(self, words: Sequence[str], form: str, arcs: tuple, scores: Scores) -> "Lattice":
        named = {name: np.array(scores[name], np.float64) for name in sorted(scores, key=RULES.__ne__)}
        for name, value in ("words", tuple(words)), (form, arcs), ("scores", named):
            object.__setattr__(self, name, value)  # The class is frozen.
        return self

    @classmethod
    def of_order(cls, words: Sequence[str], order: Iterable[int]) -> "Lattice":
        """The lattice whose only path is `order`."""
        return cls(words, [(state, state + 1, position, 1.0) for state, position in enumerate(order)])

    def with_scores(self, scores: Scores) -> "Lattice":
        """A copy with further named scores, each of them a positive number for each arc."""
        require_scores(scores, len(self.arrays[1]))
        return from_arrays(self.words, *self.arrays, {**self.scores, **scores})

    def n_best(self, count: int) -> list[tuple[Order, float]]:
        """The likeliest orders with their probabilities, best first."""
        return n_best(self, count)

    def to_fst(self, arc_type: str = "log", symbols: Any = None) -> Any:
        """A `pynini.Fst` from positions to words, which `symbols` numbers if given; see fst/README.md."""
        return to_transducer(self, arc_type, symbols=symbols)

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
        return drawing.to_svg(self)


def require_scores(scores: Scores, arcs: int) -> None:
    for name, values in scores.items():
        if len(values) != arcs or not all(0 < value <= 1e30 for value in values):
            raise ValueError(f"the score {name!r} needs a positive number for each of {arcs} arcs")


def from_arrays(words: Sequence[str], steps: NDArray, probabilities: NDArray, scores: Scores) -> Lattice:
    return Lattice.__new__(Lattice)._hold(words, "arrays", (steps, probabilities), scores)


def scores_at(scores: Scores, indices: list[int]) -> Scores:
    return {name: [values[index] for index in indices] for name, values in scores.items()}


def from_arcs(words: Sequence[str], arcs: Iterable[Arc], scores: Scores) -> Lattice:
    """Numbers the states breadth first, which is by words read and keeps Moses's jumps short."""
    leaving: dict[int, list[tuple[int, int, float, int]]] = defaultdict(list)
    for index, (source, target, position, probability) in enumerate(arcs):
        leaving[source].append((position, target, probability, index))
    numbers, queue, numbered, indices = {0: 0}, [0], [], []
    for number, state in enumerate(queue):
        for position, target, probability, index in sorted(leaving[state]):
            if target not in numbers:
                numbers[target] = len(queue)
                queue.append(target)
            numbered.append((number, numbers[target], position, max(probability, MIN_PROBABILITY)))
            indices.append(index)
    return Lattice(words, numbered, None, scores_at(scores, indices))


def in_source_positions(lattice: Lattice, words: Sequence[str], base: Order) -> Lattice:
    """A lattice over the sentence in its base order, relabelled with the positions of the source."""
    steps = lattice.arrays[0].copy()
    steps[POSITION] = np.take(base, steps[POSITION])
    return from_arrays(words, steps, lattice.arrays[1], lattice.scores)


def check_size(words: int, arcs: int, place: str) -> None:
    if words > MAX_SENTENCE_WORDS or arcs > MAX_READ_ARCS or words * arcs > MAX_READ_ARCS_TIMES_WORDS:
        raise ReorderError(f"{place}: {arcs:,} arcs over {words:,} words is past the hard limit; prune the lattice")


def checked_lattice(words: Sequence[str], arcs: Sequence[Arc], place: str, scores: Scores) -> Lattice:
    """For arcs from outside. Raises unless states are in topological order and every path reads each position once."""
    length = len(words)
    check_size(length, len(arcs), place)
    ordered = sorted(arcs, key=itemgetter(0))
    coverages, most_states = {0: 0}, len(arcs)
    for source, target, position, probability in ordered:
        read = coverages.get(source)
        if read is None or not source < target <= most_states:
            raise ReorderError(f"{place}: the arc from state {source} to {target} is on no forward path; {REMEDY}")
        if not 0 <= position < length or (reached := read | 1 << position) == read:
            raise ReorderError(f"{place}: position {position} is out of range or read twice; {REMEDY}")
        if coverages.setdefault(target, reached) != reached:
            raise ReorderError(f"{place}: the paths into state {target} read different words; {REMEDY}")
        if not MIN_PROBABILITY <= probability <= 1.0001:
            raise ReorderError(f"{place}: {probability} is no arc probability; {REMEDY}")
    end = max(coverages)
    if coverages[end] != 2**length - 1 or len(set(map(itemgetter(0), ordered))) != len(coverages) - 1:
        raise ReorderError(f"{place}: a path stops before it has read all {length} words; {REMEDY}")
    if len(coverages) <= end:
        number = {state: index for index, state in enumerate(sorted(coverages))}
        ordered = [(number[source], number[target], position, weight) for source, target, position, weight in ordered]
    if scores:
        scores = scores_at(scores, sorted(range(len(arcs)), key=lambda index: arcs[index][0]))
    return Lattice(words, ordered, None, scores)
