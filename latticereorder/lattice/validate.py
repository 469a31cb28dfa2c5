"""Checks arcs from a file before they become a lattice."""

from collections.abc import Sequence
from operator import itemgetter

from latticereorder.errors import ReorderError
from latticereorder.lattice.lattice import MIN_PROBABILITY, Arc, Lattice
from latticereorder.limits import MAX_LATTICE_ARCS, MAX_SENTENCE_WORDS

REMEDY = "the file is damaged or was edited; build it again"


def check_size(words: int, arcs: int, place: str) -> None:
    if words > MAX_SENTENCE_WORDS or arcs > 2 * MAX_LATTICE_ARCS or words * arcs > 2**33:
        raise ReorderError(f"{place}: {arcs:,} arcs over {words:,} words is past the hard limit; prune the lattice")


def checked_lattice(
    words: Sequence[str], arcs: Sequence[Arc], place: str, rule_scores: Sequence[float] | None = None
) -> Lattice:
    """Raises unless states are in topological order and every path reads each position once."""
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
    if rule_scores is not None:
        rule_scores = tuple(score for _, score in sorted(zip(arcs, rule_scores, strict=True), key=lambda x: x[0][0]))
    lattice = Lattice(tuple(words), tuple(ordered), rule_scores)
    vars(lattice)["coverages"] = [coverages[state] for state in sorted(coverages)]  # Saves finding them again.
    return lattice
