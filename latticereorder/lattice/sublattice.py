"""Keeps some of a lattice's paths, with their probabilities in the same ratios."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate

from latticereorder.lattice.lattice import Lattice, from_arcs, scores_at


def restricted(lattice: Lattice, kept: Sequence[int]) -> Lattice:
    """The lattice of the arcs with these indices, in topological order. Paths keep their probability ratios."""
    # The log of the mass that still leads from each state to the end: in long sentences the mass itself underflows.
    onward, live = {lattice.end: 0.0}, {}
    for index in reversed(kept):
        source, target, _, probability = lattice.arcs[index]
        if target in onward:
            mass, known = onward[target] + math.log(probability), onward.get(source)
            live[index] = mass
            onward[source] = mass if known is None else max(mass, known) + math.log1p(math.exp(-abs(mass - known)))
    arcs = []
    for index, mass in live.items():
        source, target, position, _ = lattice.arcs[index]
        arcs.append((source, target, position, math.exp(mass - onward[source])))
    return from_arcs(lattice.words, arcs, scores_at(lattice.scores, list(live)))


def filtered(lattice: Lattice, step: Callable[[int, int], int], accepts: Callable[[int], bool]) -> Lattice | None:
    """The paths that a small automaton accepts, or None. It starts in state 0, and `step` reads one position."""
    names, pairs = {(0, 0): 0}, [(0, 0)]
    arcs, indices = [], []
    firsts = list(accumulate(map(len, lattice.leaving), initial=0))
    for name, (state, memory) in enumerate(pairs):
        for index, (_, target, position, probability) in enumerate(lattice.leaving[state], firsts[state]):
            pair = (target, step(memory, position))
            if target == lattice.end:
                if not accepts(pair[1]):
                    continue
                pair = (target, 0)
            if pair not in names:
                names[pair] = len(pairs)
                pairs.append(pair)
            arcs.append((name, names[pair], position, probability))
            indices.append(index)
    if (lattice.end, 0) not in names or not arcs:
        return None
    return restricted(Lattice(lattice.words, arcs, None, scores_at(lattice.scores, indices)), range(len(arcs)))
