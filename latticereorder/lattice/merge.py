"""Merges states that have read the same words, which gives more orders for fewer arcs."""

from collections.abc import Sequence

import numpy as np

from latticereorder.lattice.arc_graph import MIN_PROBABILITY, POSITION, SOURCE, TARGET
from latticereorder.lattice.lattice import RULES, Lattice, from_arrays
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, new_table, position_keys

#: The rules' score of a step that they do not propose.
UNPROPOSED = 0.01


@compiled
def merge_states(parents: Array, positions: Array, flows: Array, length: int) -> tuple[Array, Array, Array, Array]:
    """Step k reads `positions[k]` after the earlier step `parents[k]`, or first of all if that is negative.

    Returns the merged arcs, in the order in which they were first met; their summed flows; the words read on the way
    to each state; and each step's arc.
    """
    count, keys = len(flows), position_keys(length)
    arcs, sums, arc_of = np.empty((3, count), np.int32), np.empty(count), np.empty(count, np.uint32)
    coverages, depths = np.empty(count + 1, np.int64), np.empty(count + 1, np.int32)
    first, following = np.empty_like(depths), np.empty_like(depths)  # Each state's arcs, as a linked list.
    coverages[0], depths[0], first[0], step, arc_count, state_count = 0, 0, -1, 0, 0, 1
    while step < count:
        # Steps far outnumber states, so the table starts small and grows.
        known = new_table(max(4 * state_count, 512), int64(2))
        for state in range(1, state_count):
            cell = cell_of(known, coverages[state])
            known[cell, 0], known[cell, 1] = coverages[state], state
        while step < count and 2 * state_count < len(known):
            at = np.uint64(step)  # Unsigned indices spare a test for negative ones.
            source = np.uint32(arcs[TARGET, arc_of[np.uint64(parents[at])]] if parents[at] >= 0 else 0)
            before, arc = -1, first[source]
            while arc >= 0 and arcs[POSITION, np.uint32(arc)] != positions[at]:
                before, arc = arc, following[np.uint32(arc)]
            if arc < 0:
                coverage = coverages[source] ^ keys[positions[at]]
                cell = cell_of(known, coverage)
                if not known[cell, 0]:
                    known[cell, 0], known[cell, 1] = coverage, state_count
                    coverages[state_count], depths[state_count], first[state_count] = coverage, depths[source] + 1, -1
                    state_count += 1
                arc, arc_count = arc_count, arc_count + 1
                arcs[SOURCE, arc], arcs[TARGET, arc], arcs[POSITION, arc] = source, known[cell, 1], positions[at]
                sums[arc], following[arc] = 0, -1
                if before < 0:
                    first[source] = arc
                else:
                    following[before] = arc
            sums[np.uint32(arc)] += flows[at]
            arc_of[at], step = arc, step + 1
    return arcs[:, :arc_count].copy(), sums[:arc_count], depths[:state_count], arc_of


@compiled
def numbered(arcs: Array, flows: Array, kept: Array) -> tuple[Array, Array, Array]:
    """The `kept` arcs as a lattice's two arrays, numbered as by `from_arcs`; and the index that each arc had."""
    # Each state's kept arcs, as a linked list sorted by position. The last slot of `following` leads to its head.
    first, following = np.full(len(flows) + 1, -1, np.int32), np.empty(len(flows) + 1, np.int32)
    totals, numbers, queue = np.zeros(len(first)), np.zeros_like(first), np.zeros_like(first)
    for arc in kept:
        source, before = arcs[SOURCE, arc], -1
        following[-1] = first[source]
        while following[before] >= 0 and arcs[POSITION, following[before]] < arcs[POSITION, arc]:
            before = following[before]
        following[arc], following[before] = following[before], arc
        first[source] = following[-1]
        totals[source] += flows[arc]
    steps, probabilities, indices = np.empty((3, len(kept)), np.int32), np.empty(len(kept)), np.empty_like(kept)
    at, number, queued = 0, 0, 1
    while number < queued:
        arc = first[queue[number]]
        while arc >= 0:
            target = arcs[TARGET, arc]
            if not numbers[target]:
                numbers[target], queue[queued] = queued, target
                queued += 1
            steps[SOURCE, at], steps[TARGET, at], steps[POSITION, at] = number, numbers[target], arcs[POSITION, arc]
            probabilities[at], indices[at] = max(flows[arc] / totals[queue[number]], MIN_PROBABILITY), arc
            arc, at = following[arc], at + 1
        number += 1
    return steps, probabilities, indices


def merged(lattice: Lattice, positions: Sequence[int] | None = None) -> Lattice:
    """The lattice with one state a coverage set, over only `positions` if given. Scores are averaged by flow."""
    positions = range(len(lattice.words)) if positions is None else positions
    labels = {position: label for label, position in enumerate(positions)}
    masses, last_steps = [1.0] + [0.0] * lattice.end, [-1] * (lattice.end + 1)
    read: list[tuple[int, int, int, float]] = []
    for index, (source, target, position, probability) in enumerate(lattice.arcs):
        flow = max(masses[source] * probability, 1e-300)
        masses[target] += flow
        last_steps[target] = len(read) if position in labels else last_steps[source]
        if position in labels:
            read.append((index, last_steps[source], labels[position], flow))
    *columns, flows = np.array(read).reshape(-1, 4).T.copy()
    taken, parents, labelled = np.array(columns, np.int32)
    arcs, sums, _, arc_of = merge_states(parents, labelled, flows, len(labels))
    steps, probabilities, indices = numbered(arcs, sums, np.arange(len(sums)))
    scores = {name: (np.bincount(arc_of, own[taken] * flows) / sums)[indices] for name, own in lattice.scores.items()}
    return from_arrays([lattice.words[position] for position in positions], steps, probabilities, scores)


def steps_of(lattice: Lattice) -> list[tuple[int, int]]:
    """What each arc does in any lattice of the sentence: after this coverage set, it reads this position."""
    return [(lattice.coverages[source], position) for source, _, position, _ in lattice.arcs]


def with_rule_scores(lattice: Lattice, by_rules: Lattice) -> Lattice:
    """An arc's score is the probability that `by_rules` reads its word next, given the words read so far."""
    by_rules = merged(by_rules)
    proposed, known = dict(zip(steps_of(by_rules), by_rules.arrays[1].tolist(), strict=True)), set(by_rules.coverages)
    # Where the rules have no state they have no opinion; leaving their lattice was paid for once.
    scores = [max(proposed.get(step, 0), UNPROPOSED) if step[0] in known else 1.0 for step in steps_of(lattice)]
    return lattice.with_scores({RULES: scores})
