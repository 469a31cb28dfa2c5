"""The size budget, and other ways to keep part of a lattice."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.lattice import Arc, Lattice, from_arcs


def restricted(lattice: Lattice, arcs: Sequence[Arc]) -> Lattice:
    """The lattice of `arcs`, which are in topological order. The paths that remain keep their probability ratios."""
    # The log of the mass that still leads from each state to the end: in long sentences the mass itself underflows.
    onward = {lattice.end: 0.0}
    live = []
    for arc in reversed(arcs):
        if arc[1] in onward:
            mass, known = onward[arc[1]] + math.log(arc[3]), onward.get(arc[0])
            live.append((arc, mass))
            onward[arc[0]] = mass if known is None else max(mass, known) + math.log1p(math.exp(-abs(mass - known)))
    return from_arcs(lattice.words, [(*arc[:3], math.exp(mass - onward[arc[0]])) for arc, mass in live])


def within_budget(lattice: Lattice, max_arcs: float, required: Iterable[Order], max_width: int = 0) -> Lattice:
    """Keeps the required orders, then adds the likeliest path through each further arc while the budget lasts.

    OpenFst's prune takes a threshold rather than a size, and may drop the monotone path. With `max_width`, a path
    that would put more than that many states at one depth is passed over.
    """
    if len(lattice.arcs) <= max_arcs and not max_width:
        return lattice
    best_in, best_out, by_merit = _best_paths(lattice)
    kept = {arc for order in required for arc in lattice.path(order) or ()}
    states = {0, lattice.end, *(arc[0] for arc in kept)}
    depths = [coverage.bit_count() for coverage in lattice.coverages] if max_width else [0] * (lattice.end + 1)
    widths = Counter(depths[state] for state in states)
    for arc in by_merit:
        if arc in kept:
            continue
        detour, new_states = [arc], []
        for side, step in enumerate((best_in, best_out)):
            state = arc[1] if side else arc[0]
            while state not in states:
                new_states.append(state)
                detour.append(step[state])
                state = step[state][1] if side else step[state][0]
        if max_width and any(widths[depths[state]] >= max_width for state in new_states):
            continue
        if len(kept) + len(detour) > max_arcs:
            break
        kept.update(detour)
        states.update(new_states)
        if max_width:
            widths.update(depths[state] for state in new_states)
    return restricted(lattice, sorted(kept))


def _best_paths(lattice: Lattice) -> tuple[dict[int, Arc], dict[int, Arc], Iterable[Arc]]:
    """Each state's best arc in and out, and the arcs by the probability of the best path through them."""
    arcs = lattice.arcs
    # Whole numbers, so that the arcs of one path tie exactly.
    costs = [int(-math.log(arc[3]) * 2**30) for arc in arcs]
    before, after = [0] + [2**62] * lattice.end, [2**62] * lattice.end + [0]
    best_in, best_out = {}, {}
    for arc, cost in zip(arcs, costs, strict=True):
        if (total := before[arc[0]] + cost) < before[arc[1]]:
            before[arc[1]], best_in[arc[1]] = total, arc
    for arc, cost in zip(reversed(arcs), reversed(costs), strict=True):
        if (total := cost + after[arc[1]]) <= after[arc[0]]:
            after[arc[0]], best_out[arc[0]] = total, arc
    merits = [before[arc[0]] + cost + after[arc[1]] for arc, cost in zip(arcs, costs, strict=True)]
    return best_in, best_out, map(arcs.__getitem__, sorted(range(len(arcs)), key=merits.__getitem__))


def filtered(lattice: Lattice, step: Callable[[int, int], int], accepts: Callable[[int], bool]) -> Lattice | None:
    """The paths that a small automaton accepts, or None. It starts in state 0, and `step` reads one position."""
    names, pairs = {(0, 0): 0}, [(0, 0)]
    arcs = []
    for name, (state, memory) in enumerate(pairs):
        for _, target, position, probability in lattice.leaving[state]:
            pair = (target, step(memory, position))
            if target == lattice.end:
                if not accepts(pair[1]):
                    continue
                pair = (target, 0)
            if pair not in names:
                names[pair] = len(pairs)
                pairs.append(pair)
            arcs.append((name, names[pair], position, probability))
    if (lattice.end, 0) not in names or not arcs:
        return None
    return restricted(Lattice(lattice.words, tuple(arcs)), arcs)
