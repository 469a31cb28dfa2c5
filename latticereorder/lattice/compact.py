"""One path an order: makes a graph, or a union of lattices, deterministic and minimal within the hard limit."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from latticereorder.errors import log
from latticereorder.lattice.arc_graph import POSITION, SOURCE, TARGET, Arc
from latticereorder.lattice.fst import minimal
from latticereorder.lattice.lattice import Lattice, from_arcs, from_arrays, scores_at
from latticereorder.lattice.merge import merged, numbered, steps_of
from latticereorder.limits import MAX_LATTICE_ARCS
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, new_table, position_keys


def compact(words: Sequence[str], steps: Array, probabilities: Array, end: int) -> Lattice | None:
    """One path an order, with the order's probability unchanged. None if the result would pass the hard limit.

    State 0 is the start; the other states, and the arcs, may stand in any order.
    """
    by_source = steps[SOURCE].argsort(kind="stable")
    steps, probabilities = steps.take(by_source, 1), probabilities[by_source]
    firsts = steps[SOURCE].searchsorted(np.arange(steps[TARGET].max() + 2))
    # OpenFst cannot bound determinisation in the log semiring, so it is bounded here.
    if _arc_bound(steps, firsts, len(words)) > MAX_LATTICE_ARCS:
        arcs = list(zip(*steps.tolist(), probabilities.tolist(), strict=True))
        if not _subsets_fit([arcs[first:last] for first, last in pairwise(firsts.tolist())]):
            return None
    steps, probabilities = minimal(steps, probabilities, end)
    if len(probabilities) > MAX_LATTICE_ARCS:
        return None
    # The lattice was stochastic, so normalising each state only takes out rounding.
    return from_arrays(words, *numbered(steps, probabilities, np.arange(len(probabilities)))[:2], {})


@compiled
def _arc_bound(steps: Array, firsts: Array, length: int) -> float:
    """A state alone in its coverage is in one subset; any other is in at most as many as its predecessors together."""
    keys, sharing = position_keys(length), new_table(len(firsts), int64(2))
    coverages, queue, subsets = np.zeros_like(firsts), np.zeros_like(firsts), np.zeros(len(firsts))
    at, queued, bound, subsets[0] = 0, 1, 0.0, 1.0
    while at < queued:
        state, at = queue[at], at + 1
        count = 1.0 if sharing[cell_of(sharing, coverages[state]), 1] <= 1 else subsets[state]
        for arc in range(firsts[state], firsts[state + 1]):
            target, bound = steps[TARGET, arc], bound + count
            if not subsets[target]:
                coverages[target] = coverages[state] ^ keys[steps[POSITION, arc]]
                cell = cell_of(sharing, coverages[target])
                sharing[cell, 0], sharing[cell, 1] = coverages[target], sharing[cell, 1] + 1
                queue[queued], queued = target, queued + 1
            subsets[target] += count
    return bound


def _subsets_fit(leaving: list[list[Arc]]) -> bool:
    """Counts the arcs that determinisation would make, and stops once there are too many."""
    level: set[tuple[tuple[int, float], ...]] = {((0, 1.0),)}
    arc_count = work = 0
    while level:
        subsets, level = level, set()
        for subset in subsets:
            reached: dict[int, dict[int, float]] = {}
            for state, share in subset:
                work += len(leaving[state])
                for _, target, position, probability in leaving[state]:
                    masses = reached.setdefault(position, {})
                    masses[target] = masses.get(target, 1e-300) + share * probability
            for masses in reached.values():
                total = sum(masses.values())
                level.add(tuple(sorted((state, _rounded(mass / total)) for state, mass in masses.items())))
            arc_count += len(reached)
            if arc_count > MAX_LATTICE_ARCS or work > 4 * MAX_LATTICE_ARCS:
                return False
    return True


def _rounded(share: float) -> float:
    return 1.0 if share == 1 else math.exp(round(math.log(share), 9))


def unite(lattices: Sequence[Lattice], place: str = "input") -> Lattice:
    """Every order of any of the lattices, with the mean of its probabilities. Scores are averaged as by `merged`."""
    if all(lattice == lattices[0] for lattice in lattices[1:]):
        return lattices[0]
    arcs: list[Arc] = []
    for lattice in lattices:
        names = [0, *range(len(arcs) + 1, len(arcs) + lattice.end), -1]
        for source, target, position, probability in lattice.arcs:
            arcs.append((names[source], names[target], position, probability / (1 if source else len(lattices))))
    scores = {
        name: [value for lattice in lattices for value in lattice.scores.get(name, [1.0] * len(lattice.arcs))]
        for name in dict.fromkeys(name for lattice in lattices for name in lattice.scores)
    }
    union = from_arcs(lattices[0].words, arcs, scores)
    if (exact := compact(union.words, *union.arrays, union.end)) is None:
        log.warning("%s: the exact union would pass the hard limit, so states of equal coverage are merged", place)
        return merged(union)
    if not scores:
        return exact
    means = merged(union)
    index_of = {step: index for index, step in enumerate(steps_of(means))}
    return exact.with_scores(scores_at(means.scores, [index_of[step] for step in steps_of(exact)]))
