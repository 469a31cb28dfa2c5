"""How well each metric agrees with people's scores (Talbot Table 6, Isozaki Table 1)."""

import csv
import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from latticereorder.corpus.files import FilePath, NumberedLine, display_name, read_lines, split_tokens
from latticereorder.errors import ReorderError, excerpt
from latticereorder.evaluation.bootstrap import Array

_UNJUDGED = ("", "-", "NA", "na", "N/A", "n/a", "nan", "NaN")
_NUMBER_COLUMNS = ("id", "line", "index", "sentence", "segment")
#: A line's number, and its cells.
_Row = tuple[int, list[str]]


def correlations(
    path: FilePath, encoding: str, systems: Sequence[str], metrics: Sequence[str], by_system: Array, by_sentence: Array
) -> list[dict[str, Any]]:
    """The file has a line a sentence with a column for each system, or a line a system with any name first."""
    name, sentences = display_name(path), len(by_sentence)
    rows = _rows(list(read_lines(path, encoding)), len(systems))
    header = rows.pop(0)[1] if rows and rows[0][1] and not _is_score(rows[0][1][-1]) else []
    while len(rows) > sentences and not rows[-1][1]:
        rows.pop()
    levels, filled = {}, [row for row in rows if row[1]]
    rows = filled if len(filled) == sentences else rows
    has_names = any(not _is_score(row[0]) for _, row in filled[:1]) and len(filled) == len(systems) > 1
    if len(rows) == sentences and not has_names and (columns := _columns(header, filled, systems)):
        human = np.array([[_score(row[at] if row else "-", f"{name}:{n}") for at in columns] for n, row in rows])
        judged = (~np.isnan(human)).sum(axis=0)
        levels["sentence"] = human.ravel(), by_sentence.reshape(-1, len(metrics))
        if len(systems) > 2:
            levels["system"] = np.nansum(human, axis=0) / np.where(judged, judged, np.nan), by_system
    elif len(filled) == len(systems) > 1:
        levels["system"] = _system_scores(filled, systems, name), by_system
    elif len(rows) == sentences > 0:
        number, row = next((row for row in filled if len(row[1]) != len(systems)), (filled or rows)[0])
        raise ReorderError(f"{name}:{number}: {len(row)} cells, for {len(systems)} systems; give one score for each")
    else:
        raise ReorderError(
            f"{name} has {len(rows)} lines of scores, for {sentences} sentences and {len(systems)} systems; "
            "give a line a sentence with one score for each system, or a line a system"
        )
    return [
        {"level": level, "metric": metric, **_correlate(human, values[:, column])}
        for level, (human, values) in levels.items()
        for column, metric in enumerate(metrics)
    ]


def _rows(lines: Sequence[NumberedLine], width: int) -> list[_Row]:
    """Cells are parted as a spreadsheet saves them, or else by spaces. A comma may also be a decimal mark."""
    filled = [line for _, line in lines if line.strip(" \t")]
    last = filled[1:] or filled  # The first may be a header.
    is_spaced = all(len(row) == width and all(map(_is_score, row)) for row in map(split_tokens, last))
    is_numbered = len(last) > 1 and _count_up([line.partition(",")[0] for line in last])
    marks = "" if is_spaced and not (is_numbered and "," in last[0]) else "\t;,"
    delimiter = next((mark for mark in marks if all(mark in line for line in last)), None)
    if delimiter is None or not filled:
        return [(number, split_tokens(line)) for number, line in lines]
    try:
        rows = [(n, [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]) for n, line in lines]
    except csv.Error:
        return [(number, split_tokens(line)) for number, line in lines]
    used = max((at for _, cells in rows for at, cell in enumerate(cells, 1) if cell), default=0)
    return [(number, cells[: max(used, width)] if any(cells) else []) for number, cells in rows]


def _count_up(cells: Sequence[str]) -> bool:
    return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _columns(header: Sequence[str], rows: Sequence[_Row], systems: Sequence[str]) -> Sequence[int] | None:
    """Each system's column: the one that the header names, or else in their order, after any sentence numbers."""
    widths = {len(row) for _, row in rows}
    named = [[at for at, label in enumerate(header) if _names(label, system)] for system in systems]
    if widths == {len(header)} and all(len(own) == 1 for own in named):
        return [own[0] for own in named]
    if widths <= {len(systems)} and not (header and header[0].lower() in _NUMBER_COLUMNS):
        return range(len(systems))
    is_numbered = widths == {len(systems) + 1} and _count_up([row[0] for _, row in rows])
    return range(1, len(systems) + 1) if is_numbered else None


def _names(label: str, system: str) -> bool:
    return any(f"/{name}".endswith(f"/{label}") for name in (system, os.path.splitext(system)[0]))


def _system_scores(rows: Sequence[_Row], systems: Sequence[str], name: str) -> Array:
    scores = {}
    for index, (number, (*words, score)) in enumerate(rows):
        label = " ".join(words)
        named = [k for k, system in enumerate(systems) if _names(label, system)] if words else [index]
        if len(named) != 1 or named[0] in scores:
            raise ReorderError(f"{name}:{number}: {excerpt(label)} is not one new system; name each file once")
        scores[named[0]] = _score(score, f"{name}:{number}")
    return np.array([scores[index] for index in range(len(systems))])


def _is_score(text: str) -> bool:
    try:
        return text in _UNJUDGED or math.isfinite(float(text.replace(",", ".")))
    except ValueError:
        return False


def _score(text: str, place: str) -> float:
    if not _is_score(text):
        raise ReorderError(f"{place}: {excerpt(text)} is no score; write a number like 3.5, or - if there is none")
    return math.nan if text in _UNJUDGED else float(text.replace(",", "."))


def _correlate(human: Array, automatic: Array) -> dict[str, Any]:
    """A correlation is None where either side does not vary."""
    from scipy import stats

    known = ~(np.isnan(human) | np.isnan(automatic))
    human, automatic = human[known], automatic[known]
    varies = len(human) > 1 and np.ptp(human) > 0 and np.ptp(automatic) > 1e-12
    return {
        "points": len(human),
        "pearson": float(stats.pearsonr(human, automatic)[0]) if varies else None,
        "spearman": float(stats.spearmanr(human, automatic)[0]) if varies else None,
    }
