"""The size budget, and other ways to keep part of a lattice."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.arc_graph import SOURCE, TARGET
from latticereorder.lattice.lattice import Lattice, from_arcs, scores_at
from latticereorder.runtime.compiled import Array, compiled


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
    arcs = [(*(arc := lattice.arcs[index])[:3], math.exp(mass - onward[arc[0]])) for index, mass in live.items()]
    return from_arcs(lattice.words, arcs, scores_at(lattice.scores, list(live)))


def within_budget(lattice: Lattice, max_arcs: float, required: Iterable[Order], max_width: int = 0) -> Lattice:
    """Keeps the required orders, then adds the likeliest path through each further arc while the budget lasts.

    OpenFst's prune takes a threshold rather than a size, and may drop the monotone path.
    """
    if not lattice.arc_count or (lattice.arc_count <= max_arcs and not max_width):
        return lattice
    arcs, steps = lattice.arcs, lattice.arrays[0]
    # Whole numbers, so that the arcs of one path tie exactly.
    totals, best = _best_paths(steps, np.array([int(-math.log(arc[3]) * 2**30) for arc in arcs]), lattice.end)
    index_of = {arc: index for index, arc in enumerate(arcs)}
    paths = [index_of[arc] for order in required for arc in lattice.path(order) or ()]
    depths = np.array([coverage.bit_count() for coverage in lattice.coverages], np.int32)
    rows, most = np.array(paths, np.uint32).reshape(-1, len(lattice.words)), int(min(max_arcs, len(arcs)))
    kept = choose_arcs(steps, depths, rows, totals.argsort(kind="stable"), best, most, max_width, False)
    return restricted(lattice, sorted(kept.tolist(), key=arcs.__getitem__))


@compiled
def _best_paths(steps: Array, costs: Array, end: int) -> tuple[Array, Array]:
    """The cost of the best path through each arc, and each state's best arc in and out."""
    least, best = np.full((2, end + 1), 2**62), np.zeros((2, end + 1), np.int64)
    least[0, 0] = least[1, end] = 0
    totals = costs.copy()
    for side in range(2):
        for turn in range(len(costs)):
            arc = len(costs) - 1 - turn if side else turn
            known, state = least[side, steps[side, arc]], steps[1 - side, arc]
            totals[arc] += known
            if known + costs[arc] < least[side, state] + side:  # A tie goes to the earlier arc on either side.
                least[side, state], best[side, state] = known + costs[arc], arc
    return totals, best


@compiled
def choose_arcs(
    steps: Array, depths: Array, paths: Array, ranked: Array, best: Array, max_arcs: int, max_width: int, fills: bool
) -> Array:
    """Chooses the arcs of `paths`, then each of `ranked` with the `best` arcs in and out that join it to those chosen.

    An arc that would put over `max_width` states at one depth is passed over. With `fills`, so is any path or arc
    that would pass `max_arcs`; without, all `paths` are kept and the first such arc ends the search.
    """
    kept, reached = np.zeros(len(ranked), np.bool_), np.zeros(len(depths), np.bool_)
    reached[0] = reached[-1] = True
    widths, detour = np.zeros(paths.shape[1] + 1, np.int32), np.empty(paths.shape[1], np.int32)
    total, widest = 0, max_width or len(depths)
    for turn in range(-len(paths), len(ranked)):
        size, fits = 0, True
        if turn < 0:
            for arc in paths[turn]:
                if not kept[arc]:
                    detour[size] = arc
                    size += 1
        elif not kept[ranked[turn]]:
            detour[0], size = ranked[turn], 1
            for side in (SOURCE, TARGET):
                state = steps[side, detour[0]]
                while fits and not reached[state]:
                    fits = widths[depths[state]] < widest and (total + size < max_arcs or not fills)
                    detour[size] = best[side, state]
                    state = steps[side, detour[size]]
                    size += 1
        if fits and (total + size <= max_arcs or (turn < 0 and not fills)):
            total += size
            for step in detour[:size]:
                kept[step] = True
                widths[depths[steps[TARGET, step]]] += not reached[steps[TARGET, step]]
                reached[steps[TARGET, step]] = True
        elif fits and not fills:
            break
    return kept.nonzero()[0]


def filtered(lattice: Lattice, step: Callable[[int, int], int], accepts: Callable[[int], bool]) -> Lattice | None:
    """The paths that a small automaton accepts, or None. It starts in state 0, and `step` reads one position."""
    names, pairs = {(0, 0): 0}, [(0, 0)]
    arcs, indices = [], []
    firsts = np.searchsorted(lattice.arrays[0][SOURCE], range(lattice.end + 1)).tolist()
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
