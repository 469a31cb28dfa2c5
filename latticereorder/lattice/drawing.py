"""Lays a lattice out, and draws it as SVG that needs no other program."""

import re
import unicodedata
from collections import defaultdict
from html import escape

from latticereorder.lattice.lattice import Lattice

_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_ROW_HEIGHT, _MARGIN, _CHARACTER_WIDTH = 46, 28, 7.5


def printable(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def _text_width(word: str) -> float:
    return _CHARACTER_WIDTH * sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in word)


def _layout(lattice: Lattice) -> list[tuple[float, float]]:
    """One column for each number of words read, as wide as its longest word; each column is centred."""
    columns: dict[int, list[int]] = defaultdict(list)
    for state, coverage in enumerate(lattice.coverages):
        columns[coverage.bit_count()].append(state)
    tallest, x = max(map(len, columns.values())), float(_MARGIN)
    points = [(0.0, 0.0)] * (lattice.end + 1)
    for _, states in sorted(columns.items()):
        for row, state in enumerate(states):
            points[state] = x, _MARGIN + _ROW_HEIGHT * (row + (tallest - len(states)) / 2)
        words = [lattice.words[arc[2]] for state in states for arc in lattice.leaving[state]]
        x += 70 + 1.3 * max(map(_text_width, words), default=0)
    return points


def to_svg(lattice: Lattice) -> str:
    """The likeliest path is blue, and an arc is as thick as it is likely."""
    points = _layout(lattice)
    best = set(lattice.path(lattice.best_order()) or ())
    width, height = (max(point[axis] for point in points) + _MARGIN for axis in (0, 1))
    curves, labels = [], []
    for arc in lattice.arcs:
        (x1, y1), (x2, y2), probability = points[arc[0]], points[arc[1]], min(arc[3], 1)
        colour, middle = "#1a5fb4" if arc in best else "#9a9996", (x1 + x2) / 2
        curves.append(
            f'<path d="M{x1:.0f},{y1:.0f} C{middle:.0f},{y1:.0f} {middle:.0f},{y2:.0f} {x2:.0f},{y2:.0f}" '
            f'fill="none" stroke="{colour}" stroke-width="{0.7 + 1.8 * probability:.1f}"/>'
        )
        # Crossing arcs would share their midpoints, so rising and falling ones are labelled off centre.
        along = 0.5 if y1 == y2 else 0.6 if y1 < y2 else 0.4
        x, y = x1 + along * (x2 - x1), y1 + along**2 * (3 - 2 * along) * (y2 - y1)
        labels.append(
            f'<text x="{x:.0f}" y="{y - 4:.0f}">{escape(printable(lattice.words[arc[2]]))}</text>'
            + (f'<text x="{x:.0f}" y="{y + 9:.0f}" font-size="9">{arc[3]:.2g}</text>' if probability < 0.9995 else "")
        )
    states = [f'<circle cx="{x:.0f}" cy="{y:.0f}" r="4" fill="#3d3846"/>' for x, y in points]
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="sans-serif" font-size="13" text-anchor="middle">',
        '<rect width="100%" height="100%" fill="white"/>',
        *curves,
        *states,
        '<g stroke="white" stroke-width="3" paint-order="stroke">',
        *labels,
        "</g></svg>",
    ])  # fmt: skip
