"""One path an order: makes a graph, or a union of lattices, deterministic and minimal within the hard limit."""

import math
from collections.abc import Sequence

import numpy as np

from latticereorder.errors import log
from latticereorder.lattice.arc import Arc, by_state
from latticereorder.lattice.fst import Graph, minimal
from latticereorder.lattice.lattice import Lattice, from_arcs, scores_at
from latticereorder.lattice.merge import ARC, lattice_of_flows, merged, steps_of
from latticereorder.limits import MAX_LATTICE_ARCS


def compact(words: Sequence[str], arcs: Sequence[Arc], end: int) -> Lattice | None:
    """One path an order, with the order's probability unchanged. None if the result would pass the hard limit.

    State 0 is the start; the other states, and the arcs, may stand in any order.
    """
    graph = by_state(arcs, max([target for _, target, _, _ in arcs]) + 1)
    # OpenFst cannot bound determinisation in the log semiring, so it is bounded here.
    if _arc_bound(graph) > MAX_LATTICE_ARCS and not _subsets_fit(graph):
        return None
    arcs = minimal(graph, end)
    if len(arcs) > MAX_LATTICE_ARCS:
        return None
    # The lattice was stochastic, so normalising each state only takes out rounding.
    return lattice_of_flows(words, np.array(arcs, ARC), {})


def _arc_bound(graph: Graph) -> int:
    """No fewer than the arcs after determinisation, whose states are subsets of those before, and quick to find.

    A state alone in its coverage is in one subset; any other is in at most as many as its predecessors together.
    """
    coverages, subsets = [0] * len(graph), [1] + [0] * (len(graph) - 1)
    states_with = {0: 1}
    queue, bound = [0], 0
    for state in queue:
        count = subsets[state] if states_with[coverages[state]] > 1 else 1
        for _, target, position, _ in graph[state]:
            if not subsets[target]:
                coverage = coverages[target] = coverages[state] | 1 << position
                states_with[coverage] = states_with.get(coverage, 0) + 1
                queue.append(target)
            subsets[target] += count
            bound += count
    return bound


def _subsets_fit(graph: Graph) -> bool:
    """Counts the arcs that determinisation would make, and stops once there are too many."""
    level: set[tuple[tuple[int, float], ...]] = {((0, 1.0),)}
    arc_count = work = 0
    while level:
        subsets, level = level, set()
        for subset in subsets:
            reached: dict[int, dict[int, float]] = {}
            for state, share in subset:
                work += len(graph[state])
                for _, target, position, probability in graph[state]:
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
    end = sum(lattice.arc_count for lattice in lattices)
    for lattice in lattices:
        names = [0, *range(len(arcs) + 1, len(arcs) + lattice.end), end]
        for source, target, position, probability in lattice.arcs:
            arcs.append((names[source], names[target], position, probability / (1 if source else len(lattices))))
    scores = {
        name: [value for lattice in lattices for value in lattice.scores.get(name, [1.0] * len(lattice.arcs))]
        for name in dict.fromkeys(name for lattice in lattices for name in lattice.scores)
    }
    union = from_arcs(lattices[0].words, arcs, scores)
    if (exact := compact(union.words, union.arcs, union.end)) is None:
        log.warning("%s: the exact union would pass the hard limit, so states of equal coverage are merged", place)
        return merged(union)
    if not scores:
        return exact
    means = merged(union)
    index_of = {step: index for index, step in enumerate(steps_of(means))}
    return exact.with_scores(scores_at(means.scores, [index_of[step] for step in steps_of(exact)]))
