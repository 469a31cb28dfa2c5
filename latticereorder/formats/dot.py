"""One lattice as DOT, for Graphviz."""

from latticereorder.lattice.drawing import printable
from latticereorder.lattice.lattice import Lattice


def to_dot(lattice: Lattice) -> str:
    lines = ["digraph lattice {", "  rankdir=LR;", "  node [shape=circle];", f"  {lattice.end} [shape=doublecircle];"]
    for source, target, position, probability in lattice.arcs:
        # Graphviz reads entities and backslashes even inside quotes.
        word = printable(lattice.words[position]).replace("&", "&amp;").replace("\\", "\\\\").replace('"', '\\"')
        lines.append(f'  {source} -> {target} [label="{word} / {probability:.3g}"];')
    return "\n".join([*lines, "}"])
