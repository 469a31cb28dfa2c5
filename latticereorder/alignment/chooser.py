"""Chooses the links that people would draw, by a logistic model of each candidate and its neighbours.

It treats both sides alike and looks at no word, so one set of weights serves all languages. They are fitted to links
that people made, by benchmarks/link_chooser.py.
"""

import math

import numpy as np

from latticereorder.alignment.best_links import best_links
from latticereorder.alignment.relink import LinkCandidates
from latticereorder.limits import MAX_ALIGNED_WORDS
from latticereorder.runtime.compiled import Array

#: The weight of each of the `link_features`.
CHOOSER = {"bias": -4.41, "agreement": 3.84, "surer direction": 0.59, "run": 1.88, "rate": 3.23, "rivals": -2.14}
#: A link lowers the error rate if its probability is over about half of the F-measure. The `best_links` need less:
#: where the aligner has seen little, it is too unsure of them.
_LEAST_PROBABILITY, _LEAST_FOR_BEST = 0.4, 0.25
#: Leaves a gap after the last word of each sentence.
_WIDTH = MAX_ALIGNED_WORDS + 1


def likely_links(candidates: LinkCandidates, chooser: dict[str, float]) -> tuple[Array, Array]:
    """Whether each candidate is chosen, and its probability."""
    log_odds = np.zeros(len(candidates.rows))
    for name, values in link_features(candidates).items():
        log_odds += chooser[name] * values
    is_best, _ = best_links(candidates)
    is_chosen = log_odds > np.where(is_best, _log_odds(_LEAST_FOR_BEST), _log_odds(_LEAST_PROBABILITY))
    return is_chosen, 1 / (1 + np.exp(-log_odds))


def _log_odds(probability: float) -> float:
    return math.log(probability / (1 - probability))


def link_features(candidates: LinkCandidates) -> dict[str, Array]:
    """The value of each feature for each candidate."""
    rows = candidates.rows
    forward, backward = rows["forward"].astype(float), rows["backward"].astype(float)
    agreement = np.sqrt(forward * backward)
    # Words and cells are numbered through the whole batch. The cells are in rising order.
    offsets = np.repeat(np.arange(len(candidates.scores)) * _WIDTH, np.diff(candidates.starts))
    sources, targets = offsets + rows["source"], offsets + rows["target"]
    cells = sources * _WIDTH + rows["target"]

    def agreement_at(step: int) -> Array:
        found = np.searchsorted(cells, cells + step).clip(max=len(cells) - 1)
        return np.where(cells[found] == cells + step, agreement[found], 0)

    beside_target = np.maximum(agreement_at(-1), agreement_at(1))
    beside_source = np.maximum(agreement_at(-_WIDTH), agreement_at(_WIDTH))
    of_source, of_target = np.bincount(sources, agreement)[sources], np.bincount(targets, agreement)[targets]
    return {
        "bias": np.ones(len(rows)),
        "agreement": agreement,
        "surer direction": np.maximum(forward, backward),
        # A word chooses the partner that its neighbour has, as the parts of a compound's translation do.
        "run": forward * beside_target + backward * beside_source,
        # Two words that both often have no link are seldom linked to each other.
        "rate": np.maximum(rows["source_rate"], rows["target_rate"]),
        # Both words have links elsewhere.
        "rivals": np.minimum(of_source, of_target) - agreement,
    }
