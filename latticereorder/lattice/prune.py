"""The size budget: keeps the best arcs of a lattice, each with a whole path through it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.merge import ARC
from latticereorder.lattice.sublattice import restricted
from latticereorder.runtime.compiled import Array, compiled


class BestArcs(NamedTuple):
    """For each state, the index of the best arc into it, and of the best arc out of it."""

    entering: Array
    leaving: Array


def within_budget(lattice: Lattice, max_arcs: float, required: Iterable[Order], max_width: int = 0) -> Lattice:
    """Keeps the required orders, then adds the likeliest path through each further arc while the budget lasts.

    OpenFst's prune takes a threshold rather than a size, and may drop the monotone path.
    """
    arcs = lattice.arcs
    if not arcs or (len(arcs) <= max_arcs and not max_width):
        return lattice
    index_of = {arc: index for index, arc in enumerate(arcs)}
    required_arcs = [index_of[arc] for order in required for arc in lattice.path(order) or ()]
    paths = np.array(required_arcs, np.uint32).reshape(-1, len(lattice.words))
    depths = np.array([coverage.bit_count() for coverage in lattice.coverages], np.int32)
    ranked, best = _ranked_by_best_path(lattice)
    most = int(min(max_arcs, len(arcs)))
    kept = choose_arcs(np.array(list(arcs), ARC), depths, paths, ranked, best, most, max_width, fills=False)
    return restricted(lattice, sorted(kept.tolist(), key=arcs.__getitem__))


def _ranked_by_best_path(lattice: Lattice) -> tuple[Array, BestArcs]:
    """The arcs by the cost of the best path through each. Ties go to the earlier arc."""
    arcs, states = lattice.arcs, lattice.end + 1
    # Whole numbers, so that the arcs of one path tie exactly.
    costs = [int(-math.log(probability) * 2**30) for _, _, _, probability in arcs]
    before, entering = [0] + [math.inf] * lattice.end, [0] * states
    for index, (source, target, _, _) in enumerate(arcs):
        if before[source] + costs[index] < before[target]:
            before[target], entering[target] = before[source] + costs[index], index
    after, leaving = [math.inf] * lattice.end + [0], [0] * states
    for index, (source, target, _, _) in reversed(list(enumerate(arcs))):
        if costs[index] + after[target] <= after[source]:
            after[source], leaving[source] = costs[index] + after[target], index
    totals = [before[source] + cost + after[target] for (source, target, _, _), cost in zip(arcs, costs, strict=True)]
    return np.argsort(totals, kind="stable"), BestArcs(np.array(entering, np.int64), np.array(leaving, np.int64))


def choose_arcs(
    arcs: Array, depths: Array, paths: Array, ranked: Array, best: BestArcs, max_arcs: int, max_width: int, fills: bool
) -> Array:
    """Chooses the arcs of `paths`, then each of `ranked` with the `best` arcs in and out that join it to those chosen.

    `arcs` is of the type ARC; `paths`, `ranked` and the result hold its indices. An arc that would put over `max_width`
    states at one depth is passed over. With `fills`, so is any path or arc that would pass `max_arcs`; without, all
    `paths` are kept and the first such arc ends the search.
    """
    return _choose_arcs(arcs, depths, paths, ranked, *best, max_arcs, max_width or len(depths), fills)


@compiled
def _choose_arcs(
    arcs: Array,
    depths: Array,
    paths: Array,
    ranked: Array,
    best_in: Array,
    best_out: Array,
    max_arcs: int,
    max_width: int,
    fills: bool,
) -> Array:
    """Each turn lists the new arcs of one path in `detour`, and keeps them if they fit."""
    is_kept, is_reached = np.zeros(len(arcs), np.bool_), np.zeros(len(depths), np.bool_)
    is_reached[0] = is_reached[-1] = True
    widths, detour = np.zeros(paths.shape[1] + 1, np.int32), np.empty(paths.shape[1], np.int32)
    total = 0
    for turn in range(len(paths) + len(ranked)):
        is_required, size, fits = turn < len(paths), 0, True
        if is_required:
            for arc in paths[turn]:
                if not is_kept[arc]:
                    detour[size] = arc
                    size += 1
        elif not is_kept[ranked[turn - len(paths)]]:
            detour[0], size = ranked[turn - len(paths)], 1
            for goes_back in (True, False):
                step = arcs[detour[0]]
                state = step["source"] if goes_back else step["target"]
                while fits and not is_reached[state]:
                    fits = widths[depths[state]] < max_width and (total + size < max_arcs or not fills)
                    detour[size] = best_in[state] if goes_back else best_out[state]
                    step = arcs[detour[size]]
                    state = step["source"] if goes_back else step["target"]
                    size += 1
        if fits and (total + size <= max_arcs or (is_required and not fills)):
            total += size
            for arc in detour[:size]:
                is_kept[arc], target = True, arcs[arc]["target"]
                if not is_reached[target]:
                    is_reached[target] = True
                    widths[depths[target]] += 1
        elif fits and not fills:
            break
    return is_kept.nonzero()[0]
