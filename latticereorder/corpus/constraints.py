"""Walls and zones, Moses's reordering constraints: what they allow, whoever searches for an order.

No word crosses a wall. A zone moves as a whole, with its two marks at its ends, and its words are reordered inside.
Zones nest, and a wall inside one holds there alone. A *segment* is what lies between two walls or marks: words and
whole zones, which may take any order.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, groupby, pairwise
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order, inverse

Span = tuple[int, int]
#: In place of a segment, on the inner side of a mark.
NO_SEGMENT = -1


@dataclass(frozen=True)
class Constraints:
    length: int
    #: Each has its marks at its start and before its end. They are sorted by start, the outer first.
    zones: tuple[Span, ...]
    #: The positions that have a wall before them.
    walls: tuple[int, ...]

    def around(self, wall: int) -> Span:
        """The innermost zone that holds a wall, or else the whole sentence."""
        holding = [(start, end) for start, end in self.zones if start < wall < end]
        return holding[-1] if holding else (0, self.length)

    def sentences(self) -> list[Span]:
        """The stretches between the walls that lie in no zone."""
        outer = [wall for wall in self.walls if not any(start < wall < end for start, end in self.zones)]
        return list(pairwise([0, *outer, self.length]))

    def within(self, start: int, end: int) -> "Constraints | None":
        """Those of one of the `sentences`, in its own positions; None if it has none."""
        zones = tuple((first - start, last - start) for first, last in self.zones if start <= first < end)
        walls = tuple(wall - start for wall in self.walls if start < wall < end)
        return Constraints(end - start, zones, walls) if zones or walls else None

    @cached_property
    def segments(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For each word, the segment of the gap before it and of the gap after it, in any order that is allowed.

        Adjacent blocks may change places if all the gaps at their edges are in one segment.
        """
        opening, closing = Counter(start for start, _ in self.zones), Counter(end - 1 for _, end in self.zones)
        numbers = count()
        entered, before, after = [next(numbers)], [], []
        for position in range(self.length):
            if position in self.walls:
                entered[-1] = next(numbers)
            if position in opening:
                before.append(entered[-1])
                after.append(NO_SEGMENT)
                entered += [next(numbers) for _ in range(opening[position])]
            elif position in closing:
                del entered[-closing[position] :]
                before.append(NO_SEGMENT)
                after.append(entered[-1])
            else:
                before.append(entered[-1])
                after.append(entered[-1])
        return np.array(before, np.int64), np.array(after, np.int64)

    def allows(self, blocks: Iterable[Span]) -> bool:
        """Whether these adjacent blocks may be put into any order."""
        before, after = self.segments
        edges = {segment for start, end in blocks for segment in (before[start], after[end - 1])}
        return len(edges) == 1 and NO_SEGMENT not in edges

    @cached_property
    def blocking(self) -> NDArray[np.float32]:
        """For a search from left to right: at [i, j], the obstacles that reading word i puts before word j or removes.

        The last row has those at the start. A word may be read next if its obstacles sum to 0.
        """
        blocking = np.zeros((self.length + 1, self.length), np.float32)

        def require(earlier: slice, later: slice) -> None:
            blocking[-1, later] += earlier.stop - earlier.start
            blocking[earlier, later] -= 1

        for start, end in self.zones:
            require(slice(start, start + 1), slice(start + 1, end))
            require(slice(start, end - 1), slice(end - 1, end))
            for outside in (slice(start), slice(end, None)):
                blocking[start, outside] += 1
                blocking[end - 1, outside] -= 1
        for wall in self.walls:
            start, end = self.around(wall)
            require(slice(start, wall), slice(wall, end))
        return blocking

    def nearest_order(self, order: Order) -> Order:
        """For an order that no search made: each word or zone goes where `order` has its middle word."""
        places, (before, _) = inverse(order), self.segments

        def arranged(start: int, end: int) -> list[int]:
            parts = []
            while start < end:
                stop = max((last for first, last in self.zones if first == start and last <= end), default=start + 1)
                part = [start] if stop == start + 1 else [start, *arranged(start + 1, stop - 1), stop - 1]
                parts.append((before[start], median_low(places[start:stop]), part))
                start = stop
            # The pieces of a split tag have no segment, and keep their order.
            runs = [list(run) for _, run in groupby(parts, key=lambda part: part[0])]
            runs = [run if run[0][0] == NO_SEGMENT else sorted(run) for run in runs]
            return [position for run in runs for _, _, part in run for position in part]

        return tuple(arranged(0, self.length))

    def reordered(self, order: Order) -> "Constraints":
        """The same for the sentence in an order that they allow."""
        places = inverse(order)
        zones = sorted(((places[start], places[end - 1] + 1) for start, end in self.zones), key=_outer_first)
        walls = []
        for wall in self.walls:
            _, end = self.around(wall)
            walls.append(min(places[wall:end]))
        return Constraints(self.length, tuple(zones), tuple(sorted(walls)))


def _outer_first(zone: Span) -> Span:
    return zone[0], -zone[1]


def grown_over_zones(spans: Sequence[Span], zones: Sequence[Span]) -> tuple[Span, ...]:
    """A span that must stay as it is takes in each zone of which it holds a mark. Else the two would pull apart."""
    grown = []
    for start, end in spans:
        held = [(first, last) for first, last in zones if start <= first < end or start < last <= end]
        grown.append((min([start, *(first for first, _ in held)]), max([end, *(last for _, last in held)])))
    return tuple(grown) if grown == list(spans) else grown_over_zones(grown, zones)
