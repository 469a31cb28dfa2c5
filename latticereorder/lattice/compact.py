"""Makes lattices deterministic and minimal, and unites them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from latticereorder.errors import log
from latticereorder.lattice.lattice import Arc, Graph, Lattice, from_arcs
from latticereorder.lattice.openfst import minimal
from latticereorder.limits import MAX_LATTICE_ARCS


def compact(words: Sequence[str], leaving: Graph, end: int) -> Lattice | None:
    """One path an order, with the order's probability unchanged. None if the result would pass the hard limit."""
    # OpenFst cannot bound determinisation in the log semiring, so it is bounded here.
    if _arc_bound(leaving) > MAX_LATTICE_ARCS and not _subsets_fit(leaving):
        return None
    lattice = minimal(words, leaving, end)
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
    """Every order of any of the lattices, with the mean of its probabilities."""
    if all(lattice.arcs == lattices[0].arcs for lattice in lattices):
        return lattices[0]
    arcs: list[Arc] = []
    for lattice in lattices:
        names = [0, *range(len(arcs) + 1, len(arcs) + lattice.end), -1]
        for source, target, position, probability in lattice.arcs:
            arcs.append((names[source], names[target], position, probability / (1 if source else len(lattices))))
    union = from_arcs(lattices[0].words, arcs)
    if exact := compact(union.words, union.leaving, union.end):
        return exact
    log.warning("%s: the exact union would pass the hard limit, so states of equal coverage are merged", place)
    steps = step_probabilities(union).items()
    return from_arcs(union.words, [(read, read | 1 << position, position, share) for (read, position), share in steps])


def step_probabilities(lattice: Lattice) -> dict[tuple[int, int], float]:
    """For each coverage set and position, the probability that the position is read next."""
    masses = [1.0] + [0.0] * lattice.end
    flows: dict[tuple[int, int], float] = defaultdict(float)
    totals: dict[int, float] = defaultdict(float)
    for source, target, position, probability in lattice.arcs:
        flow, coverage = max(masses[source] * probability, 1e-300), lattice.coverages[source]
        masses[target] += flow
        flows[coverage, position] += flow
        totals[coverage] += flow
    return {(read, position): flow / totals[read] for (read, position), flow in flows.items()}


#: The score of a step that the rules do not propose.
UNPROPOSED = 0.01


def with_rule_scores(lattice: Lattice, by_rules: Lattice) -> Lattice:
    """An arc's score is the probability that `by_rules` reads its word next, given the words read so far."""
    steps = step_probabilities(by_rules)
    known = set(by_rules.coverages)
    scores = []
    for source, _, position, _ in lattice.arcs:
        read = lattice.coverages[source]
        # Where the rules have no state they have no opinion; leaving their lattice was paid for once.
        scores.append(max(steps.get((read, position), 0), UNPROPOSED) if read in known else 1.0)
    return replace(lattice, rule_scores=tuple(scores))
