"""Chooses the links that give the truest word order: each source word's best one, and the run of likely ones around it.

A second place would blur the word's rank. A word that often has no counterpart, as an article may, lands anywhere
and so needs a surer link.
"""

import numpy as np

from latticereorder.alignment.relink import LinkCandidates
from latticereorder.runtime.compiled import Array, compiled_in_place

#: Of a word's best link, and of the links beside that.
_LEAST_SCORE, _LEAST_BESIDE = 0.12, 0.35


def best_links(candidates: LinkCandidates) -> tuple[Array, Array]:
    """Whether each candidate is chosen, and its weight: the geometric mean of its two posteriors."""
    rows = candidates.rows
    weights = np.sqrt(rows["forward"] * rows["backward"])
    is_chosen = np.zeros(len(rows), bool)
    _choose(rows, weights * rows["source_rate"] * rows["target_rate"], candidates.starts, is_chosen)
    return is_chosen, weights


@compiled_in_place
def _choose(rows: Array, scores: Array, starts: Array, is_chosen: Array) -> None:
    """Marks the best candidate of each source word, and its likely neighbours."""
    for pair in range(len(starts) - 1):
        end = starts[pair]
        while end < starts[pair + 1]:
            first = best = end
            while end < starts[pair + 1] and rows[end]["source"] == rows[first]["source"]:
                if scores[end] > scores[best]:
                    best = end
                end += 1
            if scores[best] <= _LEAST_SCORE:
                continue
            is_chosen[best] = True
            for step in (-1, 1):
                at = best + step
                while first <= at < end and rows[at]["forward"] > _LEAST_BESIDE:
                    if rows[at]["target"] != rows[at - step]["target"] + step:
                        break
                    is_chosen[at] = True
                    at += step
