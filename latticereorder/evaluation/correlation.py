"""How well each metric agrees with people's scores (Talbot Table 6, Isozaki Table 1)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from latticereorder.corpus.files import FilePath, display_name, read_lines, split_tokens
from latticereorder.errors import ReorderError, excerpt
from latticereorder.evaluation.bootstrap import Array

_UNJUDGED = ("-", "NA", "na", "nan", "NaN")


def correlations(
    path: FilePath, encoding: str, systems: Sequence[str], metrics: Sequence[str], by_system: Array, by_sentence: Array
) -> list[dict[str, Any]]:
    """The file has a line a sentence with a column for each system, or a line a system with any name first."""
    name, lines = display_name(path), list(read_lines(path, encoding))
    rows = [(number, split_tokens(line)) for number, line in lines]
    levels = {}
    has_names = any(row and not _is_score(row[0]) for _, row in rows[:1]) and len(lines) == len(systems)
    if len(rows) == len(by_sentence) and not has_names and all(len(row) in (0, len(systems)) for _, row in rows):
        human = np.array([[_score(cell, f"{name}:{n}") for cell in row or ["-"] * len(systems)] for n, row in rows])
        judged = (~np.isnan(human)).sum(axis=0)
        levels["sentence"] = human.ravel(), by_sentence.reshape(-1, len(metrics))
        if len(systems) > 2:
            levels["system"] = np.nansum(human, axis=0) / np.where(judged, judged, np.nan), by_system
    elif len(filled := [row for row in rows if row[1]]) == len(systems) > 1:
        levels["system"] = _system_scores(filled, systems, name), by_system
    else:
        raise ReorderError(
            f"{name} has {len(rows)} lines, for {len(by_sentence)} sentences and {len(systems)} systems; "
            "give a line a sentence with one score for each system, or a line a system"
        )
    return [
        {"level": level, "metric": metric, **_correlate(human, values[:, column])}
        for level, (human, values) in levels.items()
        for column, metric in enumerate(metrics)
    ]


def _system_scores(rows: Sequence[tuple[int, list[str]]], systems: Sequence[str], name: str) -> Array:
    scores = {}
    for index, (number, (*words, score)) in enumerate(rows):
        label = " ".join(words)
        named = [k for k, system in enumerate(systems) if f"/{system}".endswith(f"/{label}")] if words else [index]
        if len(named) != 1 or named[0] in scores:
            raise ReorderError(f"{name}:{number}: {excerpt(label)} is not one new system; name each file once")
        scores[named[0]] = _score(score, f"{name}:{number}")
    return np.array([scores[index] for index in range(len(systems))])


def _is_score(text: str) -> bool:
    try:
        return text in _UNJUDGED or math.isfinite(float(text))
    except ValueError:
        return False


def _score(text: str, place: str) -> float:
    if not _is_score(text):
        raise ReorderError(f"{place}: {excerpt(text)} is no score; write a number like 3.5, or - if there is none")
    return math.nan if text in _UNJUDGED else float(text)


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
