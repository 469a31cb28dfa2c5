"""Lattices as pynini FSTs, and OpenFst's algorithms on them. No other module imports pynini."""

import math
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError
from latticereorder.lattice.lattice import Arc, Lattice, from_arcs

#: Names the input symbol table, and so versions FAR files.
POSITIONS_TABLE = "latticereorder-positions-v"
FST_VERSION = 1
EPSILON = "<eps>"
# OpenFst's default of 1/1024 would merge states whose probabilities differ in the third digit.
_DELTA = 1e-8


def load_pynini() -> ModuleType:
    try:
        import pynini
    except ImportError as error:
        raise ReorderError("this needs pynini; install it with: conda install -c conda-forge pynini") from error
    return pynini


def _to_fst(lattice: Lattice, arc_type: str, output_labels: list[int] | None = None) -> Any:
    pynini = load_pynini()
    fst = pynini.Fst(arc_type)
    fst.add_states(lattice.end + 1)
    fst.set_start(0).set_final(lattice.end)
    weight_type, weights = fst.weight_type(), {}
    for source, target, position, probability in lattice.arcs:
        if probability not in weights:
            weights[probability] = pynini.Weight(weight_type, abs(math.log(probability)))
        output = output_labels[position] if output_labels else position + 1
        fst.add_arc(source, pynini.Arc(position + 1, output, weights[probability], target))
    return fst


def _arcs(fst: Any) -> Iterator[Arc]:
    for state in fst.states():
        for arc in fst.arcs(state):
            yield state, arc.nextstate, arc.ilabel - 1, math.exp(-float(arc.weight))


def minimal(lattice: Lattice, max_arcs: int, is_known_to_fit: bool) -> Lattice | None:
    """Determinises and minimises in the log semiring, which sums the paths of one order. None past `max_arcs`."""
    pynini = load_pynini()
    if not is_known_to_fit and not _subsets_fit(lattice, max_arcs):
        return None
    fst = pynini.determinize(_to_fst(lattice, "log64"), delta=_DELTA).minimize(delta=_DELTA)
    arcs = list(_arcs(fst))
    if len(arcs) > max_arcs:
        return None
    # The lattice was stochastic, so this only takes out rounding.
    totals = [0.0] * fst.num_states()
    for source, _, _, probability in arcs:
        totals[source] += probability
    return from_arcs(lattice.words, [(s, t, position, p / totals[s]) for s, t, position, p in arcs], fst.start())


def _subsets_fit(lattice: Lattice, max_arcs: int) -> bool:
    """Counts the arcs that determinisation would make, and stops once there are too many."""
    level: set[tuple[tuple[int, float], ...]] = {((0, 0.0),)}
    arc_count = work = 0
    while level:
        subsets, level = level, set()
        for subset in subsets:
            reached: dict[int, dict[int, float]] = {}
            for state, log_share in subset:
                work += len(lattice.leaving[state])
                for _, target, position, probability in lattice.leaving[state]:
                    masses = reached.setdefault(position, {})
                    masses[target] = masses.get(target, 1e-300) + math.exp(log_share) * probability
            for masses in reached.values():
                total = sum(masses.values())
                level.add(tuple(sorted((state, round(math.log(mass / total), 9)) for state, mass in masses.items())))
            arc_count += len(reached)
            if arc_count > max_arcs or work > 4 * max_arcs:
                return False
    return True


def n_best(lattice: Lattice, count: int) -> list[tuple[Order, float]]:
    best = lattice.best_order()
    orders = {best}
    if count > 1 and lattice.arcs:
        shortest = load_pynini().shortestpath(_to_fst(lattice, "standard"), nshortest=min(count, lattice.count_paths()))
        paths = shortest.paths()
        while not paths.done():
            orders.add(tuple(label - 1 for label in paths.ilabels() if label))
            paths.next()
    scored = [(order, lattice.probability(order)) for order in orders]
    return sorted(scored, key=lambda item: (item[0] != best, -item[1], item[0]))[:count]


def to_transducer(lattice: Lattice, arc_type: str) -> Any:
    pynini = load_pynini()
    positions, words = pynini.SymbolTable(f"{POSITIONS_TABLE}{FST_VERSION}"), pynini.SymbolTable("words")
    # Label 0 needs a name that is none of the sentence's words.
    positions.add_symbol(EPSILON)
    words.add_symbol(EPSILON if EPSILON not in lattice.words else f"{EPSILON} ")
    for position in range(len(lattice.words)):
        positions.add_symbol(str(position))
    fst = _to_fst(lattice, arc_type, [words.add_symbol(word) for word in lattice.words])
    return fst.set_input_symbols(positions).set_output_symbols(words)
