"""Short rules (thesis 4.4.1): a sequence of tags or words and its new order, with or without context."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from latticereorder.corpus.sentence import order_of
from latticereorder.rules.rule import order_text


def reordered_spans(places: Sequence[int], longest: int) -> Iterator[tuple[int, int]]:
    """Spans that stay together in the target, and that no cut splits into two parts which keep their order."""
    for start, first in enumerate(places):
        lowest = highest = first
        # The highest place of each prefix that no later word has yet jumped in front of.
        cuts: list[int] = []
        for end in range(start + 1, min(start + longest, len(places))):
            cuts.append(highest)
            place = places[end]
            while cuts and cuts[-1] > place:
                cuts.pop()
            if place < lowest:
                lowest = place
            elif place > highest:
                highest = place
            if highest - lowest >= longest:
                break
            if not cuts and highest - lowest == end - start:
                yield start, end + 1


@lru_cache(maxsize=2**14)
def _in_context(order: tuple[int, ...], before: int, after: int) -> str:
    end = before + len(order)
    return order_text((*range(before), *(before + item for item in order), *range(end, end + after)))


def short_examples(tags: Sequence[str], words: Sequence[str], places: Sequence[int], longest: int) -> Iterator[str]:
    """`tags` and `words` are pattern items, with a sentence edge at each end."""
    for start, end in reordered_spans(places, longest):
        order = order_of(places[start:end])
        start, end = start + 1, end + 1
        core, plain = " ".join(tags[start:end]), order_text(order)
        yield f"short\t{' '.join(words[start:end])}\t{plain}"
        if not core:
            continue
        yield f"short\t{core}\t{plain}"
        for size in range(1, min(2, longest - len(order)) + 1):
            if start >= size:
                rest = f"{core}\t{_in_context(order, size, 0)}"
                yield f"short\t{' '.join(tags[start - size : start])} {rest}"
                if start > 1:  # A sentence edge alone is the same item among tags and among words.
                    yield f"short\t{' '.join(words[start - size : start])} {rest}"
            if end + size <= len(tags):
                new_order = _in_context(order, 0, size)
                yield f"short\t{core} {' '.join(tags[end : end + size])}\t{new_order}"
                if end + 1 < len(tags):
                    yield f"short\t{core} {' '.join(words[end : end + size])}\t{new_order}"
