"""Pictures of a lattice: a layout for the HTML report, SVG that needs no other program, and DOT for Graphviz."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from html import escape
from typing import NamedTuple, Protocol

from latticereorder.lattice.arc import Arc

_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_ROW_HEIGHT, _MARGIN, _CHARACTER_WIDTH, _LABEL_HEIGHT, _LEAST_GAP = 46, 28, 7.5, 14, 40
#: The shares of the way along its arc at which a label may stand, in order of preference.
_LABEL_PLACES = (0.5, 0.62, 0.38, 0.72, 0.28)
_BEST_COLOUR, _ORACLE_COLOUR, _FAINT_COLOUR = "#1a5fb4", "#ffbe6f", "#9a9996"


class Drawable(Protocol):
    """What is drawn of a `Lattice`. That class draws itself in a notebook, and so cannot be imported here."""

    @property
    def words(self) -> Sequence[str]: ...

    @property
    def arcs(self) -> Sequence[Arc]: ...

    @property
    def end(self) -> int: ...

    @property
    def leaving(self) -> list[list[Arc]]: ...

    @property
    def coverages(self) -> list[int]: ...

    def path(self, order: Sequence[int]) -> list[Arc] | None: ...

    def best_order(self) -> Sequence[int]: ...


class Point(NamedTuple):
    """Pixels from the top left corner."""

    x: int
    y: int


class Drawing(NamedTuple):
    """Where a lattice's parts stand. An arc is a cubic curve that leaves and reaches its states level."""

    width: int
    height: int
    states: list[Point]
    #: For each arc, the middle of its word's baseline.
    labels: list[Point]


def printable(text: str) -> str:
    """Replaces the characters that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", text)


def _text_width(word: str) -> float:
    return _CHARACTER_WIDTH * sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in word)


def lay_out(lattice: Drawable, marked: Collection[Arc] = ()) -> Drawing:
    """Gives each number of words read a centred column of states. The `marked` arcs' labels get the best places."""
    columns: dict[int, list[int]] = defaultdict(list)
    for state, coverage in enumerate(lattice.coverages):
        columns[coverage.bit_count()].append(state)
    widths, tallest = list(map(_text_width, lattice.words)), max(map(len, columns.values()))
    states, x = [Point(0, 0)] * (lattice.end + 1), _MARGIN
    gaps = []
    for _, column in sorted(columns.items()):
        for row, state in enumerate(column):
            states[state] = Point(x, _MARGIN + _ROW_HEIGHT * (2 * row + tallest - len(column)) // 2)
        gaps.append(arcs := [arc for state in column for arc in lattice.leaving[state]])
        longest = max((widths[arc[2]] for arc in arcs), default=0)
        x += round(longest + 24 if len(arcs) == 1 else 1.3 * longest + _LEAST_GAP + 4 * len(arcs))
    labels: dict[Arc, Point] = {}
    for arcs in gaps:
        labels |= _labels(sorted(arcs, key=lambda arc: (arc not in marked, -arc[3])), states, widths)
    height = 2 * _MARGIN + _ROW_HEIGHT * (tallest - 1)
    return Drawing(states[-1].x + _MARGIN, height, states, [labels[arc] for arc in lattice.arcs])


def _labels(arcs: Sequence[Arc], states: Sequence[Point], widths: Sequence[float]) -> dict[Arc, Point]:
    """Places the labels between two columns in turn, each where it covers no earlier one if there is such a place."""
    placed: dict[Arc, Point] = {}
    for arc in arcs:
        for along in (*_LABEL_PLACES, _LABEL_PLACES[0]):
            x, y = _on_curve(states[arc[0]], states[arc[1]], along)
            point = Point(round(x), round(y) - 4)
            beside = (other for other in placed if abs(placed[other].y - point.y) < _LABEL_HEIGHT)
            if all(2 * abs(placed[other].x - point.x) > widths[arc[2]] + widths[other[2]] for other in beside):
                break
        placed[arc] = point
    return placed


def _on_curve(start: Point, end: Point, along: float) -> tuple[float, float]:
    across, down = 1.5 * along * (1 - along) + along**3, along**2 * (3 - 2 * along)
    return start.x + across * (end.x - start.x), start.y + down * (end.y - start.y)


def to_svg(lattice: Drawable, oracle: Sequence[int] | None = None) -> str:
    """Draws the likeliest path blue, and the path of the order `oracle` on orange. Likelier arcs are thicker."""
    best = set(lattice.path(lattice.best_order()) or ())
    oracle_path = [] if oracle is None else lattice.path(oracle)
    if oracle_path is None:
        raise ValueError(f"the order {oracle} is no path of the lattice")
    width, height, states, places = lay_out(lattice, best.union(oracle_path))

    def curve(arc: Arc, colour: str, thickness: float) -> str:
        (x1, y1), (x2, y2) = states[arc[0]], states[arc[1]]
        middle = (x1 + x2) // 2
        shape = f"M{x1},{y1} C{middle},{y1} {middle},{y2} {x2},{y2}"
        return f'<path d="{shape}" fill="none" stroke="{colour}" stroke-width="{thickness:.1f}"/>'

    curves = [curve(arc, _ORACLE_COLOUR, 8) for arc in oracle_path]
    labels = []
    for arc, (x, y) in zip(lattice.arcs, places, strict=True):
        probability = min(arc[3], 1)
        curves.append(curve(arc, _BEST_COLOUR if arc in best else _FAINT_COLOUR, 0.7 + 1.8 * probability))
        labels.append(f'<text x="{x}" y="{y}">{escape(printable(lattice.words[arc[2]]))}</text>')
        if probability < 0.9995:
            labels.append(f'<text x="{x}" y="{y + 13}" font-size="9">{probability:.2g}</text>')
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" text-anchor="middle">',
        '<rect width="100%" height="100%" fill="white"/>',
        *curves,
        *(f'<circle cx="{x}" cy="{y}" r="4" fill="#3d3846"/>' for x, y in states),
        '<g stroke="white" stroke-width="3" paint-order="stroke">',
        *labels,
        "</g></svg>",
    ])  # fmt: skip


def to_dot(lattice: Drawable) -> str:
    lines = ["digraph lattice {", "  rankdir=LR;", "  node [shape=circle];", f"  {lattice.end} [shape=doublecircle];"]
    for source, target, position, probability in lattice.arcs:
        # Graphviz reads entities and backslashes even inside quotes.
        word = printable(lattice.words[position]).replace("&", "&amp;").replace("\\", "\\\\").replace('"', '\\"')
        lines.append(f'  {source} -> {target} [label="{word} / {probability:.3g}"];')
    return "\n".join([*lines, "}"])
