"""The lattice as an FST, and OpenFst's algorithms on it. No other module imports pynini.

An arc's input label is its position plus one, its output label its word, and its weight the negative logarithm of its
probability. fst/README.md has worked examples.

    minimal           one path for each order, by determinising and minimising
    shortest_orders   the n likeliest paths
    to_transducer     a `pynini.Fst` for users and for FAR files
    input_side        the arcs of a user's FST
"""

import math
import struct
from collections.abc import Sequence
from functools import cache
from types import ModuleType
from typing import Any

from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError, excerpt
from latticereorder.lattice.arc import Arc
from latticereorder.options import require_choice

#: Each state's arcs. State 0 is the start.
Graph = Sequence[Sequence[Arc]]
#: Names the input symbol table, and so versions FAR files.
POSITIONS_TABLE = "latticereorder-positions-v"
EPSILON = "<eps>"
INSTALL_PYNINI = "install it with: conda install -c conda-forge pynini"
# OpenFst's default of 1/1024 would merge states whose probabilities differ in the third digit.
_DELTA = 1e-8
# FSTs go to and from pynini in OpenFst's binary form, which is many times faster than an arc at a time. Its header
# ends in the FST's properties, start, states and arcs. Then comes each state, as its final weight and its number of
# arcs, followed by those arcs, each as two labels, a weight and a target.
_SIZES = struct.Struct("<Qqqq")
_UNKNOWN_PROPERTIES = 0b11
_WEIGHT_TYPES = {"log": "f", "log64": "d", "standard": "f"}
_STATE = {arc_type: struct.Struct(f"<{weight}q") for arc_type, weight in _WEIGHT_TYPES.items()}
_ARC = {arc_type: struct.Struct(f"<ii{weight}i") for arc_type, weight in _WEIGHT_TYPES.items()}


def load_pynini(what: str = "this") -> ModuleType:
    """Raises an error that says `what` needs it, where it is missing."""
    try:
        import pynini
    except ImportError as error:
        raise ReorderError(f"{what} needs pynini; {INSTALL_PYNINI}") from error
    return pynini


def has_pynini() -> bool:
    """Lattices of rules need it, and the ranker's do not."""
    try:
        load_pynini()
    except ReorderError:
        return False
    return True


def minimal(graph: Graph, end: int) -> list[Arc]:
    """Determinises and minimises in the log semiring, which sums the paths of one order. State 0 stays the start."""
    fst = load_pynini().determinize(_to_fst(graph, end, "log64"), delta=_DELTA)
    return _arcs_of(fst.minimize(delta=_DELTA).arcsort())


def shortest_orders(graph: Graph, count: int) -> list[Order]:
    """The orders of the `count` likeliest paths to the last state."""
    paths = load_pynini().shortestpath(_to_fst(graph, len(graph) - 1, "standard"), nshortest=count).paths()
    orders = []
    while not paths.done():
        orders.append(tuple(label - 1 for label in paths.ilabels() if label))
        paths.next()
    return orders


def to_transducer(
    words: Sequence[str], graph: Graph, arc_type: str, version: int = 1, words_table: str = "words", symbols: Any = None
) -> Any:
    require_choice("the arc type", arc_type, _WEIGHT_TYPES)
    pynini = load_pynini()
    positions, table = pynini.SymbolTable(f"{POSITIONS_TABLE}{version}"), pynini.SymbolTable(words_table)
    # Label 0 needs a name that is none of the sentence's words.
    positions.add_symbol(EPSILON)
    table.add_symbol(EPSILON if EPSILON not in words else f"{EPSILON} ")
    for position in range(len(words)):
        positions.add_symbol(str(position))
    labels = [table.add_symbol(word) if symbols is None else _label(symbols, word) for word in words]
    fst = _to_fst(graph, len(graph) - 1, arc_type, labels)
    return fst.set_input_symbols(positions).set_output_symbols(table if symbols is None else symbols)


def _label(symbols: Any, word: str) -> int:
    """The table stays as it is: OpenFst composes only FSTs whose tables are equal."""
    if label := next((label for name in (word, "<unk>", "<UNK>") if (label := symbols.find(name)) > 0), 0):
        return int(label)
    raise ReorderError(f"the symbol table lacks {excerpt(word)}, or has it as epsilon; add that word or <unk> to it")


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
        raise ReorderError(_cycle_problem(own))
    states = list(own.rmepsilon().topsort().states())
    leaving = [[(arc.ilabel, arc.nextstate, _number(arc.weight)) for arc in own.arcs(state)] for state in states]
    return leaving, [_number(own.final(state)) for state in states]


def _cycle_problem(fst: Any) -> str:
    import networkx

    arcs = [(state, arc.nextstate, arc.ilabel) for state in fst.states() for arc in fst.arcs(state)]
    components = networkx.strongly_connected_components(networkx.DiGraph([arc[:2] for arc in arcs]))
    component_of = {state: index for index, states in enumerate(components) for state in states}
    if any(label and component_of[source] == component_of[target] for source, target, label in arcs):
        return "the FST has a cycle, so some path reads a word twice; compose it with the lattice's FST"
    return "the FST has a loop of epsilon arcs, which gives an order endless paths; remove it with rmepsilon"


def _number(weight: Any) -> float:
    return float(weight.to_string())


def _to_fst(graph: Graph, end: int, arc_type: str, word_labels: Sequence[int] = ()) -> Any:
    """An acceptor of positions; or, given the label of each position's word, a transducer."""
    pack_state, pack_arc = _STATE[arc_type].pack, _ARC[arc_type].pack
    parts = [_header(arc_type), _SIZES.pack(_UNKNOWN_PROPERTIES, 0, len(graph), 0)]
    for state, arcs in enumerate(graph):
        parts.append(pack_state(0 if state == end else math.inf, len(arcs)))
        for _, target, position, probability in arcs:
            output = word_labels[position] if word_labels else position + 1
            parts.append(pack_arc(position + 1, output, 0.0 - math.log(probability), target))
    return load_pynini().Fst.read_from_string(b"".join(parts))


def _arcs_of(fst: Any) -> list[Arc]:
    """Of a log64 acceptor of positions, with its start as state 0."""
    state_form, arc_form = _STATE["log64"], _ARC["log64"]
    data, offset = fst.write_to_string(), len(_header("log64")) + _SIZES.size
    names = list(range(fst.num_states()))
    names[0], names[fst.start()] = fst.start(), 0
    arcs = []
    for state in names:
        _, arc_count = state_form.unpack_from(data, offset)
        offset += state_form.size
        for _ in range(arc_count):
            label, _, weight, target = arc_form.unpack_from(data, offset)
            offset += arc_form.size
            arcs.append((state, names[target], label - 1, math.exp(-weight) or 1e-300))
    return arcs


@cache
def _header(arc_type: str) -> bytes:
    return load_pynini().Fst(arc_type).write_to_string()[: -_SIZES.size]
