"""One path an order: makes a graph, or a union of lattices, deterministic and minimal within the hard limit."""

import math
from collections.abc import Sequence

from latticereorder.errors import log
from latticereorder.lattice.arc_graph import Arc, Graph
from latticereorder.lattice.lattice import Lattice, from_arcs, scores_at
from latticereorder.lattice.merging import merged, steps_of, with_rule_scores  # noqa: F401
from latticereorder.lattice.openfst import minimal
from latticereorder.limits import MAX_LATTICE_ARCS


def compact(words: Sequence[str], leaving: Graph, end: int) -> Lattice | None:
    """One path an order, with the order's probability unchanged. None if the result would pass the hard limit."""
    # OpenFst cannot bound determinisation in the log semiring, so it is bounded here.
    if _arc_bound(leaving) > MAX_LATTICE_ARCS and not _subsets_fit(leaving):
        return None
    lattice = Lattice(words, minimal(leaving, end))
    return lattice if len(lattice.arcs) <= MAX_LATTICE_ARCS else None


def _arc_bound(leaving: Graph) -> int:
    """A state alone in its coverage is in one subset; any other is in at most as many as its predecessors together."""
    coverages, subsets = [0] * len(leaving), [1] + [0] * (len(leaving) - 1)
    level, bound = [0], 0
    while level:
        states, level = level, []
        owners: dict[int, int] = {}
        for state in states:
            read, count = coverages[state], subsets[state]
            bound += count * len(leaving[state])
            for _, target, position, _ in leaving[state]:
                if not subsets[target]:
                    coverages[target] = reached = read | 1 << position
                    owners[reached] = 0 if reached in owners else target
                    level.append(target)
                subsets[target] += count
        for state in filter(None, owners.values()):
            subsets[state] = 1
    return bound


def _subsets_fit(leaving: Graph) -> bool:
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
    if all(lattice == lattices[0] for lattice in lattices):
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
    if (exact := compact(union.words, union.leaving, union.end)) is None:
        log.warning("%s: the exact union would pass the hard limit, so states of equal coverage are merged", place)
        return merged(union)
    if not scores:
        return exact
    means = merged(union)
    index_of = {step: index for index, step in enumerate(steps_of(means))}
    return exact.with_scores(scores_at(means.scores, [index_of[step] for step in steps_of(exact)]))
