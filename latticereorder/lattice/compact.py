"""One path an order: makes a graph, or a union of lattices, deterministic and minimal within the hard limit."""

from collections.abc import Sequence

import numpy as np

from latticereorder.errors import log
from latticereorder.lattice.arc import Arc, by_state
from latticereorder.lattice.determinisation import minimal_within_limit
from latticereorder.lattice.lattice import Lattice, from_arcs, scores_at
from latticereorder.lattice.merge import ARC, lattice_of_flows, merged, steps_of


def compact(words: Sequence[str], arcs: Sequence[Arc], end: int) -> Lattice | None:
    """One path an order, with the order's probability unchanged. None if the result would pass the hard limit.

    State 0 is the start; the other states, and the arcs, may stand in any order.
    """
    compacted = minimal_within_limit(by_state(arcs, max([target for _, target, _, _ in arcs]) + 1), end)
    # The lattice was stochastic, so normalising each state only takes out rounding.
    return None if compacted is None else lattice_of_flows(words, np.array(compacted, ARC), {})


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
