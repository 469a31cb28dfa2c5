"""Determinises within the hard limit. OpenFst cannot bound that in the log semiring, so it is bounded here."""

import math

from latticereorder.lattice.arc import Arc
from latticereorder.lattice.fst import Graph, minimal
from latticereorder.limits import MAX_LATTICE_ARCS


def minimal_within_limit(graph: Graph, end: int) -> list[Arc] | None:
    """As `fst.minimal`; None if the result would pass the hard limit."""
    if _arc_bound(graph) > MAX_LATTICE_ARCS and not _subsets_fit(graph):
        return None
    arcs = minimal(graph, end)
    return arcs if len(arcs) <= MAX_LATTICE_ARCS else None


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
