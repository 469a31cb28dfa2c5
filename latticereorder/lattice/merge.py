"""Merges states that have read the same words, which gives more orders for fewer arcs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from latticereorder.lattice.arc import Arc, numbered
from latticereorder.lattice.lattice import RULES, Lattice, Scores, from_arcs, scores_at
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, new_table, position_keys

#: An arc for compiled code. Its `flow` is the summed weight of the paths that take it.
ARC = np.dtype([("source", np.int32), ("target", np.int32), ("position", np.int32), ("flow", np.float64)], align=True)
#: The rules' score of a step that they do not propose.
UNPROPOSED = 0.01


class MergedSteps(NamedTuple):
    #: Of the type ARC, in the order in which they were first met.
    arcs: Array
    #: The words read on the way to each state.
    depths: Array
    arc_of_step: Array


def merge_steps(parents: Array, positions: Array, flows: Array, length: int) -> MergedSteps:
    """The graph with one state for each coverage, from the steps of some paths through a sentence of `length` words.

    Step k reads `positions[k]` after the earlier step `parents[k]`, or first of all if that is negative.
    """
    room = 1024  # Steps far outnumber arcs, and fresh memory for as many would cost more than starting again does.
    while True:
        arcs, depths, arc_of_step = _merge_steps(parents, positions, flows, length, room)
        if len(arcs) < room:
            return MergedSteps(arcs, depths, arc_of_step)
        room *= 4


@compiled
def _merge_steps(parents: Array, positions: Array, flows: Array, length: int, room: int) -> tuple[Array, Array, Array]:
    """Stops at `room` arcs. A coverage is named by a hash. Unsigned indices spare a test for negative ones."""
    keys, state_of = position_keys(length), new_table(room, int64(2))
    arcs, arc_of_step = np.empty(room, ARC), np.empty(len(flows), np.uint32)
    coverages, depths = np.empty(room + 1, np.int64), np.empty(room + 1, np.int32)
    first_arc, next_arc = np.empty_like(depths), np.empty_like(depths)  # Each state's arcs, as a linked list.
    coverages[0] = depths[0] = 0
    first_arc[0] = -1
    arc_count, state_count = 0, 1
    for step in range(len(flows)):
        parent, position = parents[step], positions[step]
        source = np.uint32(arcs[arc_of_step[np.uint64(parent)]]["target"] if parent >= 0 else 0)
        previous, arc = -1, first_arc[source]
        while arc >= 0 and arcs[np.uint32(arc)]["position"] != position:
            previous, arc = arc, next_arc[np.uint32(arc)]
        if arc < 0:
            arc = arc_count
            arc_count += 1
            if arc_count == room:
                break
            coverage = coverages[source] ^ keys[position]
            cell = cell_of(state_of, coverage)
            if not state_of[cell, 0]:
                state_of[cell, 0], state_of[cell, 1] = coverage, state_count
                coverages[state_count] = coverage
                depths[state_count] = depths[source] + 1
                first_arc[state_count] = -1
                state_count += 1
            new = arcs[arc]
            new["source"], new["target"], new["position"], new["flow"] = source, state_of[cell, 1], position, 0
            next_arc[arc] = -1
            if previous < 0:
                first_arc[source] = arc
            else:
                next_arc[previous] = arc
        arcs[np.uint32(arc)]["flow"] += flows[step]
        arc_of_step[step] = arc
    return arcs[:arc_count], depths[:state_count], arc_of_step


def lattice_of_flows(words: Sequence[str], arcs: Array, scores: Scores) -> Lattice:
    """From an array of the type ARC, with no two arcs of a state for one position. Flows become probabilities."""
    if not len(arcs):
        return from_arcs(words, [], scores)
    listed, indices = _normalised_and_numbered(arcs, arcs["position"].argsort(kind="stable"))
    return Lattice(words, listed, None, scores_at(scores, indices))


# In plain Python it takes a sixth of the time of `build`.
_numbered = compiled(numbered)


@compiled
def _normalised_and_numbered(arcs: Array, by_position: Array) -> tuple[list[Arc], list[int]]:
    """An arc's probability is its share of its state's flow."""
    sources, targets, positions = [], [], []
    for arc in arcs:
        sources.append(int(arc["source"]))
        targets.append(int(arc["target"]))
        positions.append(int(arc["position"]))
    totals = np.zeros(max(sources) + 1)
    for arc in arcs:
        totals[arc["source"]] += arc["flow"]
    probabilities = [float(arc["flow"] / totals[arc["source"]]) for arc in arcs]
    return _numbered(sources, targets, positions, probabilities, [int(arc) for arc in by_position])


def merged(lattice: Lattice, positions: Sequence[int] | None = None) -> Lattice:
    """The lattice with one state a coverage set, over only `positions` if given. Scores are averaged by flow."""
    positions = range(len(lattice.words)) if positions is None else positions
    labels = {position: label for label, position in enumerate(positions)}
    masses, last_steps = [1.0] + [0.0] * lattice.end, [-1] * (lattice.end + 1)
    taken: list[int] = []
    parents, flows = [], []
    for index, (source, target, position, probability) in enumerate(lattice.arcs):
        flow = max(masses[source] * probability, 1e-300)
        masses[target] += flow
        if position in labels:
            last_steps[target] = len(taken)
            taken.append(index)
            parents.append(last_steps[source])
            flows.append(flow)
        else:
            last_steps[target] = last_steps[source]
    read = np.array([labels[lattice.arcs[index][2]] for index in taken], np.int32)
    arcs, _, arc_of_step = merge_steps(np.array(parents, np.int32), read, np.array(flows, float), len(labels))
    scores = {name: np.bincount(arc_of_step, own[taken] * flows) / arcs["flow"] for name, own in lattice.scores.items()}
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
