"""The phrase pairs of one sentence, from its own order and from every path of its lattice (thesis 4.4.8)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from latticereorder.corpus.sentence import Link, Order
from latticereorder.lattice.lattice import Lattice

#: Source positions in reading order, and the first and last target position.
PhrasePair = tuple[Order, int, int]


def phrase_pairs(
    lattices: Sequence[Lattice], links: Sequence[Link], target_length: int, max_length: int
) -> Iterator[PhrasePair]:
    """Each pair that no link leaves, once however many paths hold it. Unlinked target words may join at the edges."""
    sources_of = [0] * target_length
    for source, target in links:
        sources_of[target] |= 1 << source
    for positions, first, last in _consistent_phrases(lattices, links, sources_of, max_length):
        start = first
        while start >= 0 and (start == first or not sources_of[start]):
            for end in range(last, min(start + max_length, target_length)):
                if end > last and sources_of[end]:
                    break
                yield positions, start, end
            start -= 1


def _consistent_phrases(
    lattices: Sequence[Lattice], links: Sequence[Link], sources_of: list[int], max_length: int
) -> Iterator[PhrasePair]:
    lowest, highest = [len(sources_of)] * len(lattices[0].words), [-1] * len(lattices[0].words)
    for source, target in links:
        lowest[source], highest[source] = min(lowest[source], target), max(highest[source], target)
    steps: list[list[tuple[int, int]]] = []
    for lattice in lattices:
        offset = len(steps)
        steps += [[(position, offset + target) for _, target, position, _ in arcs] for arcs in lattice.leaving]
    needed: dict[tuple[int, int], int] = {}
    # A phrase is followed from all the states that it can end in at once, so shared phrases are met only once.
    stack: list[tuple[Order, int, int, int, set[int]]] = [((), 0, len(sources_of), -1, set(range(len(steps))))]
    while stack:
        prefix, read, low, high, states = stack.pop()
        onward: dict[int, set[int]] = defaultdict(set)
        for state in states:
            for position, target in steps[state]:
                onward[position].add(target)
        for position, reached in onward.items():
            span = first, last = min(low, lowest[position]), max(high, highest[position])
            if last - first >= max_length:
                continue
            if span not in needed:
                needed[span] = 0
                for sources in sources_of[first : last + 1]:
                    needed[span] |= sources
            phrase, covered = (*prefix, position), read | 1 << position
            missing = (needed[span] & ~covered).bit_count()
            if not missing and last >= 0:
                yield phrase, first, last
            if len(phrase) + max(missing, 1) <= max_length:
                stack.append((phrase, covered, first, last, reached))
