"""Lattices as pynini FSTs, and OpenFst's algorithms on them. No other module imports pynini."""

import math
import struct
from collections.abc import Callable, Sequence
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError, excerpt
from latticereorder.lattice.arc_graph import ArcGraph
from latticereorder.options import require_choice

#: Names the input symbol table, and so versions FAR files.
POSITIONS_TABLE = "latticereorder-positions-v"
EPSILON = "<eps>"
# OpenFst's default of 1/1024 would merge states whose probabilities differ in the third digit.
_DELTA = 1e-8
# A vector FST's header ends in its properties, start, states and arcs. Then comes each state, followed by its arcs:
# a final weight and a 64-bit count; two labels, a weight and a target.
_SIZES = struct.Struct("<Qqqq")
_UNKNOWN_PROPERTIES = 0b11


def load_pynini() -> ModuleType:
    try:
        import pynini
    except ImportError as error:
        raise ReorderError("this needs pynini; install it with: conda install -c conda-forge pynini") from error
    return pynini


def _to_fst(steps: NDArray, probabilities: NDArray, end: int, arc_type: str, outputs: Sequence[int] = ()) -> Any:
    """From arcs sorted by source, through OpenFst's binary form, which is many times faster than adding arcs."""
    sources, targets, positions = steps
    kind, size = ("<f8", 2) if arc_type == "log64" else ("<f4", 1)
    counts = np.bincount(sources, minlength=end + 1)
    states, arcs = np.zeros((len(counts), size + 2), "<i4"), np.empty((len(sources), size + 3), "<i4")
    states[:, :size].view(kind)[:], states[:, size] = math.inf, counts
    states[end, :size] = 0
    arcs[:, 0], arcs[:, 1], arcs[:, -1] = (
        positions + 1,
        np.take(outputs, positions) if outputs else positions + 1,
        targets,
    )
    arcs[:, 2:-1].view(kind)[:, 0] = 0.0 - _each(math.log, probabilities)
    is_arc = _arc_mask(counts, size)
    data = np.empty(len(is_arc), "<i4")
    data[is_arc], data[~is_arc] = arcs.ravel(), states.ravel()
    header = _header(arc_type) + _SIZES.pack(_UNKNOWN_PROPERTIES, 0, len(counts), 0)
    return load_pynini().Fst.read_from_string(header + data.tobytes())


def _each(function: Callable[[float], float], values: NDArray) -> NDArray:
    """NumPy's own logarithms round differently from one processor to the next."""
    return np.fromiter(map(function, values.tolist()), float, len(values))


def _arc_mask(counts: NDArray, weight_size: int) -> NDArray:
    """Which 32-bit words of the binary form belong to arcs, given each state's number of them."""
    sizes = np.full(2 * len(counts), weight_size + 2)
    sizes[1::2] = counts * (weight_size + 3)
    return (np.arange(len(sizes)) & 1).astype(bool).repeat(sizes)


@cache
def _header(arc_type: str) -> bytes:
    return load_pynini().Fst(arc_type).write_to_string()[: -_SIZES.size]


def _minimised(fst: Any) -> tuple[NDArray, NDArray]:
    """The arcs and probabilities of a log64 acceptor, determinised and minimised, with 0 for its start."""
    fst = load_pynini().determinize(fst, delta=_DELTA).minimize(delta=_DELTA).arcsort()
    counts = np.fromiter(map(fst.num_arcs, range(fst.num_states())), int)
    data = np.frombuffer(fst.write_to_string(), "<i4", offset=len(_header("log64")) + _SIZES.size)
    arcs, names = data[_arc_mask(counts, 2)].reshape(-1, 5), np.arange(len(counts), dtype=np.int32)
    names[0], names[fst.start()] = fst.start(), 0
    steps = np.array([names.repeat(counts), names[arcs[:, -1]], arcs[:, 0] - 1], np.int32)
    return steps, _each(math.exp, -arcs[:, 2:-1].view("<f8")[:, 0]).clip(1e-300)


def minimal(steps: NDArray, probabilities: NDArray, end: int) -> tuple[NDArray, NDArray]:
    """Determinises and minimises in the log semiring, which sums the paths of one order."""
    return _minimised(_to_fst(steps, probabilities, end, "log64"))


def input_side(fst: Any) -> tuple[list[list[tuple[int, int, float]]], list[float]]:
    """Each state's arcs as label, target and weight, and its final weight; without epsilons, in topological order."""
    pynini = load_pynini()
    if not isinstance(fst, pynini.Fst):
        raise ReorderError(f"a pynini.Fst is needed, not a {type(fst).__name__}")
    own = pynini.arcmap(fst, map_type="to_log64").project("input")
    for state in own.states():
        arcs = list(own.arcs(state))
        if not all(weight.member() for weight in (own.final(state), *(arc.weight for arc in arcs))):
            raise ReorderError("a weight of the FST is no number; give negative logarithms of probabilities")
        own.delete_arcs(state)
        for arc in arcs:
            if _number(arc.weight) < math.inf:
                own.add_arc(state, arc)
    if not own.connect().num_states():
        raise ReorderError("the FST has no path; check that what it was composed with accepts some order")
    if own.properties(pynini.CYCLIC, True) == pynini.CYCLIC:
        raise ReorderError("the FST has a cycle, so some path reads a word twice; compose it with the lattice's FST")
    states = list(own.rmepsilon().topsort().states())
    leaving = [[(arc.ilabel, arc.nextstate, _number(arc.weight)) for arc in own.arcs(state)] for state in states]
    return leaving, [_number(own.final(state)) for state in states]


def _number(weight: Any) -> float:
    return float(weight.to_string())


def n_best(lattice: ArcGraph, count: int) -> list[tuple[Order, float]]:
    best = lattice.best_order()
    orders = {best}
    if count > 1 and lattice.arcs:
        shortest = load_pynini().shortestpath(
            _to_fst(*lattice.arrays, lattice.end, "standard"), nshortest=min(count, lattice.count_paths())
        )
        paths = shortest.paths()
        while not paths.done():
            orders.add(tuple(label - 1 for label in paths.ilabels() if label))
            paths.next()
    scored = [(order, lattice.probability(order)) for order in orders]
    return sorted(scored, key=lambda item: (item[0] != best, -item[1], item[0]))[:count]


def to_transducer(
    lattice: ArcGraph, arc_type: str, version: int = 1, words_table: str = "words", symbols: Any = None
) -> Any:
    require_choice("the arc type", arc_type, ("log", "log64", "standard"))
    pynini = load_pynini()
    positions, words = pynini.SymbolTable(f"{POSITIONS_TABLE}{version}"), pynini.SymbolTable(words_table)
    # Label 0 needs a name that is none of the sentence's words.
    positions.add_symbol(EPSILON)
    words.add_symbol(EPSILON if EPSILON not in lattice.words else f"{EPSILON} ")
    for position in range(len(lattice.words)):
        positions.add_symbol(str(position))
    labels = [words.add_symbol(word) if symbols is None else _label(symbols, word) for word in lattice.words]
    fst = _to_fst(*lattice.arrays, lattice.end, arc_type, labels)
    return fst.set_input_symbols(positions).set_output_symbols(words if symbols is None else symbols)


def _label(symbols: Any, word: str) -> int:
    """The table stays as it is: OpenFst composes only FSTs whose tables are equal."""
    if label := next((label for name in (word, "<unk>", "<UNK>") if (label := symbols.find(name)) > 0), 0):
        return int(label)
    raise ReorderError(f"the symbol table lacks {excerpt(word)}, or has it as epsilon; add that word or <unk> to it")
