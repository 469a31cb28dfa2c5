"""The arcs of a lattice from an FST that a user has composed, pruned or reweighted."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from latticereorder.errors import ReorderError, excerpt, log
from latticereorder.lattice.arc import Arc, by_state
from latticereorder.lattice.determinisation import minimal_within_limit
from latticereorder.lattice.fst import POSITIONS_TABLE, input_side
from latticereorder.limits import MAX_LATTICE_ARCS

_REMEDY = "every path must read each word once, so add and remove none"


def arcs_of_fst(fst: Any, words: Sequence[str]) -> list[Arc]:
    """One path an order, with the summed weights of its paths as a share of all. State 0 is the start."""
    leaving, finals = input_side(fst)
    table = fst.input_symbols()
    if table is None:
        log.warning(
            "the FST has no input symbol table, so its labels are read as positions plus one; "
            "if they are words, give it their table with set_input_symbols"
        )
    names = dict(table) if table is not None and not table.name().startswith(POSITIONS_TABLE) else None
    positions = _positions(leaving, finals, words, names)
    # The log of the weight from each state to the end. All final states become the last one.
    onward, arcs, end = [-cost for cost in finals], list[Arc](), len(leaving)
    for state in reversed(range(end)):
        if leaving[state]:
            masses = [onward[target] - cost for _, target, cost in leaving[state]]
            onward[state] = float(np.logaddexp.reduce(masses))
            for (_, target, _), position, mass in zip(leaving[state], positions[state], masses, strict=True):
                share = max(math.exp(mass - onward[state]), 1e-300)
                arcs.append((state, target if leaving[target] else end, position, share))
    if not arcs:
        return []
    compacted = minimal_within_limit(by_state(arcs, end + 1), end)
    if compacted is None:
        raise ReorderError(
            f"with one path for each order the FST would pass the hard limit of {MAX_LATTICE_ARCS:,} arcs; "
            "prune it, or keep its shortest paths"
        )
    return [(source, target, position, min(probability, 1.0)) for source, target, position, probability in compacted]


def _positions(
    leaving: list[list[tuple[int, int, float]]], finals: list[float], words: Sequence[str], names: dict[int, str] | None
) -> list[list[int]]:
    """Each arc's position. A label is that plus one; or one of the `names`, for the first unread copy of that word."""
    copies: dict[str | None, list[int]] = {}
    for position, word in enumerate(words):
        copies.setdefault(word, []).append(position)

    def position_of(label: int, read: int) -> int | None:
        options = copies.get(names.get(label), []) if names is not None else range(len(words))[label - 1 : label]
        return next((position for position in options if not read >> position & 1), None)

    def refuse_unless_permutation(labels: list[int], state: int) -> None:
        """Of the path that starts so, and takes the first arcs from `state` on."""
        while finals[state] == math.inf:
            label, state, _ = leaving[state][0]
            labels = [*labels, label]
        texts = names or dict(enumerate(words, 1))
        spelled, read, fault = [texts.get(label, f"<label {label}>") for label in labels], 0, ""
        for label, text in zip(labels, spelled, strict=True):
            if (position := position_of(label, read)) is None:
                fault = f"reads {excerpt(text)} more often than the sentence has it"
                break
            read |= 1 << position
        missing = [word for position, word in enumerate(words) if not read >> position & 1]
        if fault or missing:
            fault = fault or f"lacks {excerpt(missing[0])}"
            raise ReorderError(f"the FST's path {excerpt(' '.join(spelled), 200)} {fault}; {_REMEDY}")

    def labels_to(state: int) -> list[int]:
        labels = []
        while state:
            state, label = reached_by[state]
            labels.append(label)
        return labels[::-1]

    coverages, reached_by, positions = {0: 0}, dict[int, tuple[int, int]](), []
    for state, arcs in enumerate(leaving):
        read, own = coverages[state], []
        if finals[state] < math.inf and read.bit_count() < len(words):
            refuse_unless_permutation(labels_to(state), state)
        for label, target, _ in arcs:
            found = position_of(label, read)
            reached_by.setdefault(target, (state, label))
            if found is None or coverages.setdefault(target, read | 1 << found) != read | 1 << found:
                refuse_unless_permutation([*labels_to(state), label], target)
                refuse_unless_permutation(labels_to(target), target)
            own.append(found or 0)
        positions.append(own)
    return positions
