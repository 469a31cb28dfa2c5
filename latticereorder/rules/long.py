"""Long rules (thesis 4.4.2): two adjacent blocks swap, and a gap stands for all or most of one of them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from latticereorder.rules.rule import GAP, order_text


def swapped_blocks(places: Sequence[int], longest: int) -> Iterator[tuple[int, int, int]]:
    """(start, middle, end) of adjacent blocks that each stay together, the second directly before the first."""
    for middle in range(1, len(places)):
        if places[middle - 1] < places[middle]:
            continue
        starts = {low: middle - size for size, low, _ in _blocks(places[max(middle - longest, 0) : middle][::-1])}
        for size, _, high in _blocks(places[middle : middle + longest]):
            if high + 1 in starts:
                # Blocks that end at one word and share their lowest place are nested, and each is an example.
                for length, low, _ in _blocks(places[starts[high + 1] : middle][::-1]):
                    if low == high + 1:
                        yield middle - length, middle, middle + size


def _blocks(places: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """The size, lowest and highest place of each prefix that is unbroken in the target."""
    lowest = highest = places[0]
    for size, place in enumerate(places, 1):
        if place < lowest:
            lowest = place
        elif place > highest:
            highest = place
        if highest - lowest < size:
            yield size, lowest, highest


@lru_cache(maxsize=2**10)
def _swap(before: int, first: int, second: int, after: int) -> str:
    middle, end = before + first, before + first + second
    return order_text((*range(before), *range(middle, end), *range(before, middle), *range(end, end + after)))


def long_examples(tags: Sequence[str], places: Sequence[int], longest: int, max_gap: int) -> Iterator[str]:
    """The four types: left all, left part, right all and right part. `tags` has a sentence edge at each end."""
    for start, middle, end in swapped_blocks(places, max(longest, max_gap + 1)):
        first, second = tags[start + 1 : middle + 1], tags[middle + 1 : end + 1]
        for spelled in (0, 1):
            if 1 <= len(first) - spelled <= max_gap and len(second) + spelled + 2 <= longest:
                pattern = " ".join([tags[start], *first[:spelled], GAP, *second])
                yield f"long\t{pattern}\t{_swap(1, spelled + 1, len(second), 0)}"
            if 1 <= len(second) - spelled <= max_gap and len(first) + spelled + 2 <= longest:
                pattern = " ".join([*first, GAP, *second[len(second) - spelled :], tags[end + 1]])
                yield f"long\t{pattern}\t{_swap(0, len(first), spelled + 1, 1)}"
