"""Merges states that have read the same words, which gives more orders for fewer arcs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from latticereorder.lattice.lattice import RULES, Lattice, Scores, from_arcs
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, new_table, position_keys

#: An arc for compiled code. Its `flow` is the summed weight of the paths that take it.
ARC = np.dtype([("source", np.int32), ("target", np.int32), ("position", np.int32), ("flow", np.float64)], align=True)
#: One step of a path, which reads `position` after the earlier step `parent`, or first of all if that is negative.
STEP = np.dtype([("parent", np.int32), ("position", np.int32), ("flow", np.float64)])
#: The rules' score of a step that they do not propose.
UNPROPOSED = 0.01


class MergedSteps(NamedTuple):
    #: Of the type ARC, in the order in which they were first met.
    arcs: Array
    #: The words read on the way to each state.
    depths: Array
    arc_of_step: Array


def merge_steps(steps: Array, length: int) -> MergedSteps:
    """The graph with one state for each coverage, from an array of the type STEP over a sentence of `length` words."""
    return MergedSteps(*_merge_steps(steps, length))


@compiled
def _merge_steps(steps: Array, length: int) -> tuple[Array, Array, Array]:
    """A coverage is named by a hash. Unsigned indices spare a test for negative ones."""
    keys = position_keys(length)
    arcs, arc_of_step = np.empty(len(steps), ARC), np.empty(len(steps), np.uint32)
    coverages, depths = np.empty(len(steps) + 1, np.int64), np.empty(len(steps) + 1, np.int32)
    first_arc, next_arc = np.empty_like(depths), np.empty_like(depths)  # Each state's arcs, as a linked list.
    coverages[0] = depths[0] = 0
    first_arc[0] = -1
    done, arc_count, state_count = 0, 0, 1
    while done < len(steps):
        # Steps far outnumber states, so the table starts small and grows.
        state_of = new_table(max(4 * state_count, 512), int64(2))
        for state in range(1, state_count):
            cell = cell_of(state_of, coverages[state])
            state_of[cell, 0], state_of[cell, 1] = coverages[state], state
        while done < len(steps) and 2 * state_count < len(state_of):
            step = steps[np.uint64(done)]
            parent, position = step["parent"], step["position"]
            source = np.uint32(arcs[arc_of_step[np.uint64(parent)]]["target"] if parent >= 0 else 0)
            previous, arc = -1, first_arc[source]
            while arc >= 0 and arcs[np.uint32(arc)]["position"] != position:
                previous, arc = arc, next_arc[np.uint32(arc)]
            if arc < 0:
                coverage = coverages[source] ^ keys[position]
                cell = cell_of(state_of, coverage)
                if not state_of[cell, 0]:
                    state_of[cell, 0], state_of[cell, 1] = coverage, state_count
                    coverages[state_count] = coverage
                    depths[state_count] = depths[source] + 1
                    first_arc[state_count] = -1
                    state_count += 1
                arc = arc_count
                arc_count += 1
                new = arcs[arc]
                new["source"], new["target"], new["position"], new["flow"] = source, state_of[cell, 1], position, 0
                next_arc[arc] = -1
                if previous < 0:
                    first_arc[source] = arc
                else:
                    next_arc[previous] = arc
            arcs[np.uint32(arc)]["flow"] += step["flow"]
            arc_of_step[np.uint64(done)] = arc
            done += 1
    return arcs[:arc_count], depths[:state_count], arc_of_step


def lattice_of_flows(words: Sequence[str], arcs: Array, scores: Scores) -> Lattice:
    """From an array of the type ARC. An arc's probability is its share of its state's flow."""
    sources, flows = arcs["source"], arcs["flow"]
    columns = sources, arcs["target"], arcs["position"], flows / np.bincount(sources, flows)[sources]
    return from_arcs(words, zip(*(column.tolist() for column in columns), strict=True), scores)


def merged(lattice: Lattice, positions: Sequence[int] | None = None) -> Lattice:
    """The lattice with one state a coverage set, over only `positions` if given. Scores are averaged by flow."""
    positions = range(len(lattice.words)) if positions is None else positions
    labels = {position: label for label, position in enumerate(positions)}
    masses, last_steps = [1.0] + [0.0] * lattice.end, [-1] * (lattice.end + 1)
    listed: list[tuple[int, int, float]] = []
    taken = []
    for index, (source, target, position, probability) in enumerate(lattice.arcs):
        flow = max(masses[source] * probability, 1e-300)
        masses[target] += flow
        if position in labels:
            last_steps[target] = len(listed)
            listed.append((last_steps[source], labels[position], flow))
            taken.append(index)
        else:
            last_steps[target] = last_steps[source]
    steps = np.array(listed, STEP)
    arcs, _, arc_of_step = merge_steps(steps, len(labels))
    scores = {
        name: np.bincount(arc_of_step, values[taken] * steps["flow"]) / arcs["flow"]
        for name, values in lattice.scores.items()
    }
    return lattice_of_flows([lattice.words[position] for position in positions], arcs, scores)


def steps_of(lattice: Lattice) -> list[tuple[int, int]]:
    """What each arc does in any lattice of the sentence: after this coverage set, it reads this position."""
    return [(lattice.coverages[source], position) for source, _, position, _ in lattice.arcs]


def with_rule_scores(lattice: Lattice, by_rules: Lattice) -> Lattice:
    """An arc's score is the probability that `by_rules` reads its word next, given the words read so far."""
    by_rules = merged(by_rules)
    proposed, known = (
        dict(zip(steps_of(by_rules), [arc[3] for arc in by_rules.arcs], strict=True)),
        set(by_rules.coverages),
    )
    # Where the rules have no state they have no opinion; leaving their lattice was paid for once.
    scores = [max(proposed.get(step, 0), UNPROPOSED) if step[0] in known else 1.0 for step in steps_of(lattice)]
    return lattice.with_scores({RULES: scores})
