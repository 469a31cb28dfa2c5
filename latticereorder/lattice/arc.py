"""An arc: one step of a path, which reads one word."""

from collections.abc import Iterable, Sequence

#: From state, to state, source position, probability. A position, and not a word, so that repeated words stay distinct.
Arc = tuple[int, int, int, float]
#: No stored probability is lower, so that none becomes 0 as a 32-bit float.
MIN_PROBABILITY = 1e-30


def by_state(arcs: Iterable[Arc], states: int) -> list[list[Arc]]:
    """The arcs that leave each of so many states."""
    leaving: list[list[Arc]] = [[] for _ in range(states)]
    for arc in arcs:
        leaving[arc[0]].append(arc)
    return leaving


def numbered(
    sources: Sequence[int],
    targets: Sequence[int],
    positions: Sequence[int],
    probabilities: Sequence[float],
    by_position: Sequence[int],
) -> tuple[list[Arc], list[int]]:
    """The arcs that state 0 reaches, in the order of a `Lattice`, and the index that each had.

    States are numbered breadth first, which is by words read and keeps Moses's jumps short. `by_position` lists the
    arcs' indices in the order in which a state's arcs are to stand. `merge.py` compiles this for the builders.
    """
    states = max(targets) + 1
    first_arc, next_arc = [-1] * max(states, max(sources) + 1), [-1] * len(sources)  # A linked list for each state.
    for arc in by_position[::-1]:
        next_arc[arc] = first_arc[sources[arc]]
        first_arc[sources[arc]] = arc
    numbers, queue = [0] * states, [0]
    arcs, indices = [], []
    for number, state in enumerate(queue):
        arc = first_arc[state]
        while arc >= 0:
            target = targets[arc]
            if not numbers[target]:
                numbers[target] = len(queue)
                queue.append(target)
            arcs.append((number, numbers[target], positions[arc], max(probabilities[arc], MIN_PROBABILITY)))
            indices.append(arc)
            arc = next_arc[arc]
    return arcs, indices
