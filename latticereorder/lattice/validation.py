"""Checks arcs that come from a file, since every search relies on the invariants of `Lattice`."""

from collections.abc import Sequence
from operator import itemgetter

from latticereorder.errors import ReorderError
from latticereorder.lattice.arc import MIN_PROBABILITY, Arc
from latticereorder.lattice.lattice import Lattice, Scores, check_size, scores_at

REMEDY = "the file is damaged or was edited; build it again"


def checked_lattice(words: Sequence[str], arcs: Sequence[Arc], place: str, scores: Scores) -> Lattice:
    """For arcs from outside. Raises unless states are in topological order and every path reads each position once."""
    length = len(words)
    check_size(length, len(arcs), place)
    ordered = sorted(arcs, key=itemgetter(0))
    coverages, most_states = {0: 0}, len(arcs)
    for source, target, position, probability in ordered:
        read = coverages.get(source)
        if read is None or not source < target <= most_states:
            raise ReorderError(f"{place}: the arc from state {source} to {target} is on no forward path; {REMEDY}")
        if not 0 <= position < length or (reached := read | 1 << position) == read:
            raise ReorderError(f"{place}: position {position} is out of range or read twice; {REMEDY}")
        if coverages.setdefault(target, reached) != reached:
            raise ReorderError(f"{place}: the paths into state {target} read different words; {REMEDY}")
        if not MIN_PROBABILITY <= probability <= 1.0001:
            raise ReorderError(f"{place}: {probability} is no arc probability; {REMEDY}")
    end = max(coverages)
    if coverages[end] != 2**length - 1 or len(set(map(itemgetter(0), ordered))) != len(coverages) - 1:
        raise ReorderError(f"{place}: a path stops before it has read all {length} words; {REMEDY}")
    if len(coverages) <= end:
        number = {state: index for index, state in enumerate(sorted(coverages))}
        ordered = [(number[source], number[target], position, weight) for source, target, position, weight in ordered]
    if scores:
        scores = scores_at(scores, sorted(range(len(arcs)), key=lambda index: arcs[index][0]))
    return Lattice(words, ordered, None, scores)
