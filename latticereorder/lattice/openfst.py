"""Lattices as pynini FSTs, and OpenFst's algorithms on them. No other module imports pynini."""

import math
import struct
from collections.abc import Sequence
from functools import cache
from types import ModuleType
from typing import Any

from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError
from latticereorder.lattice.arc_graph import MIN_PROBABILITY, Arc, ArcGraph, Graph
from latticereorder.options import require_choice

#: Names the input symbol table, and so versions FAR files.
POSITIONS_TABLE = "latticereorder-positions-v"
EPSILON = "<eps>"
# OpenFst's default of 1/1024 would merge states whose probabilities differ in the third digit.
_DELTA = 1e-8
# The end of a vector FST's header (properties, start, states, arcs), and a state and an arc with log64 weights.
_SIZES, _STATE, _ARC = struct.Struct("<Qqqq"), struct.Struct("<dq"), struct.Struct("<iidi")
_UNKNOWN_PROPERTIES = 0b11


def load_pynini() -> ModuleType:
    try:
        import pynini
    except ImportError as error:
        raise ReorderError("this needs pynini; install it with: conda install -c conda-forge pynini") from error
    return pynini


def _to_fst(leaving: Graph, end: int, arc_type: str, output_labels: Sequence[int] = ()) -> Any:
    """Goes through OpenFst's binary form, which is several times faster than adding arcs one by one."""
    weight = "d" if arc_type == "log64" else "f"
    pack_state, pack_arc, log = struct.Struct(f"<{weight}q").pack, struct.Struct(f"<ii{weight}i").pack, math.log
    parts = [_header(arc_type) + _SIZES.pack(_UNKNOWN_PROPERTIES, 0, len(leaving), 0)]
    for state, arcs in enumerate(leaving):
        parts.append(pack_state(0 if state == end else math.inf, len(arcs)))
        for _, target, position, probability in arcs:
            output = output_labels[position] if output_labels else position + 1
            parts.append(pack_arc(position + 1, output, 0.0 - log(probability), target))
    return load_pynini().Fst.read_from_string(b"".join(parts))


@cache
def _header(arc_type: str) -> bytes:
    return load_pynini().Fst(arc_type).write_to_string()[: -_SIZES.size]


def _arcs_of(fst: Any) -> list[Arc]:
    """From a log64 acceptor whose arcs are sorted. States are numbered breadth first, as `from_arcs` does."""
    data, at = fst.write_to_string(), len(_header("log64")) + _SIZES.size
    stored = []
    for _ in range(fst.num_states()):
        start = at + _STATE.size
        at = start + _ARC.size * _STATE.unpack_from(data, at)[1]
        stored.append(data[start:at])
    queue, numbers, arcs = [fst.start()], [0] * len(stored), []
    for number, state in enumerate(queue):
        leaving = list(_ARC.iter_unpack(stored[state]))
        # The lattice was stochastic, so this only takes out rounding.
        total = sum([math.exp(-arc[2]) for arc in leaving]) if len(leaving) > 1 else None
        for label, _, weight, target in leaving:
            if not numbers[target]:
                numbers[target] = len(queue)
                queue.append(target)
            probability = max(math.exp(-weight) / total, MIN_PROBABILITY) if total else 1.0
            arcs.append((number, numbers[target], label - 1, probability))
    return arcs


def minimal(leaving: Graph, end: int) -> list[Arc]:
    """Determinises and minimises in the log semiring, which sums the paths of one order."""
    fst = load_pynini().determinize(_to_fst(leaving, end, "log64"), delta=_DELTA)
    return _arcs_of(fst.minimize(delta=_DELTA).arcsort())


def n_best(lattice: ArcGraph, count: int) -> list[tuple[Order, float]]:
    best = lattice.best_order()
    orders = {best}
    if count > 1 and lattice.arcs:
        shortest = load_pynini().shortestpath(
            _to_fst(lattice.leaving, lattice.end, "standard"), nshortest=min(count, lattice.count_paths())
        )
        paths = shortest.paths()
        while not paths.done():
            orders.add(tuple(label - 1 for label in paths.ilabels() if label))
            paths.next()
    scored = [(order, lattice.probability(order)) for order in orders]
    return sorted(scored, key=lambda item: (item[0] != best, -item[1], item[0]))[:count]


def to_transducer(lattice: ArcGraph, arc_type: str, version: int = 1, words_table: str = "words") -> Any:
    require_choice("the arc type", arc_type, ("log", "log64", "standard"))
    pynini = load_pynini()
    positions, words = pynini.SymbolTable(f"{POSITIONS_TABLE}{version}"), pynini.SymbolTable(words_table)
    # Label 0 needs a name that is none of the sentence's words.
    positions.add_symbol(EPSILON)
    words.add_symbol(EPSILON if EPSILON not in lattice.words else f"{EPSILON} ")
    for position in range(len(lattice.words)):
        positions.add_symbol(str(position))
    fst = _to_fst(lattice.leaving, lattice.end, arc_type, [words.add_symbol(word) for word in lattice.words])
    return fst.set_input_symbols(positions).set_output_symbols(words)
