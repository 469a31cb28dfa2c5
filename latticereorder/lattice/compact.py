"""Makes lattices deterministic and minimal, and unites them."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from latticereorder.errors import log
from latticereorder.lattice.lattice import Arc, Lattice, from_arcs
from latticereorder.limits import MAX_LATTICE_ARCS


def compact(lattice: Lattice) -> Lattice | None:
    """One path an order, with the order's probability unchanged. None if the result could pass the hard limit."""
    sharing = Counter(lattice.coverages)
    if len(sharing) > lattice.end and len({(arc[0], arc[2]) for arc in lattice.arcs}) == len(lattice.arcs):
        return lattice  # States of different coverage can never be merged.
    # OpenFst cannot bound determinisation in the log semiring, so it is bounded here. A state alone in its coverage
    # is in one subset; any other is in at most as many as its predecessors together.
    subsets = [1] + [0] * lattice.end
    bound = 0
    for source, target, _, _ in lattice.arcs:
        bound += subsets[source]
        subsets[target] = subsets[target] + subsets[source] if sharing[lattice.coverages[target]] > 1 else 1
    from latticereorder.lattice import openfst

    return openfst.minimal(lattice, MAX_LATTICE_ARCS, is_known_to_fit=bound <= MAX_LATTICE_ARCS)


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
    if exact := compact(union):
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
