"""An arc: one step of a path, which reads one word."""

from collections.abc import Iterable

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
