"""Whether links favour the source order: do they miss plain translations more often where those have moved?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from latticereorder.corpus.sentence import Link, Sentence

#: How many sentences are enough to tell.
BIAS_SAMPLE = 3000
_STEM, _MOST_WORDS = 5, 100
#: Two stems are plain translations if they share so many sentences, and such a share of theirs (Dice's coefficient).
_LEAST_SHARED, _LEAST_DICE = 4, 0.5
#: A pair has moved if it would cross so many links.
_LEAST_CROSSED = 4
_LEAST_PAIRS, _LEAST_MISSED = 30, 15
#: Some pairs are no translations after all, so links made by people show a gap too.
_TOLERANCE = 0.06


class OrderBias(NamedTuple):
    """The shares of plain translations that have no link, of those in place and of those that have moved."""

    missed_in_place: float
    missed_moved: float
    moved: int

    @property
    def warning(self) -> str | None:
        """What to tell the user, if the links look biased."""
        if self.missed_moved - self.missed_in_place < _TOLERANCE or self.missed_moved * self.moved < _LEAST_MISSED:
            return None
        return (
            f"the links look biased towards the source order: they miss {self.missed_moved:.0%} of the plain "
            f"translations that have moved, and {self.missed_in_place:.0%} of those in place; "
            "`prepare --repair` mends such links"
        )


def order_bias(sentences: Sequence[Sentence]) -> OrderBias | None:
    """Measures sentences that have a target and links. None if too few plain translations have moved to tell."""
    usable = [
        each for each in sentences if each.links and each.target and len(each) + len(each.target) <= 2 * _MOST_WORDS
    ]
    seen, missed = Counter[bool](), Counter[bool]()
    for sentence, pairs in zip(usable, _plain_translations(usable), strict=True):
        for source, target in pairs:
            crossed = sum((source - other[0]) * (target - other[1]) < 0 for other in sentence.links)
            if not 0 < crossed < _LEAST_CROSSED:
                seen[crossed > 0] += 1
                missed[crossed > 0] += (source, target) not in sentence.links
    if min(seen[False], seen[True]) < _LEAST_PAIRS:
        return None
    return OrderBias(missed[False] / seen[False], missed[True] / seen[True], seen[True])


def _plain_translations(sentences: Sequence[Sentence]) -> Iterator[list[Link]]:
    """For each sentence, the pairs of stems that prefer each other by co-occurrence alone, wherever they stand."""
    sides = [
        _unique_stems([each.words for each in sentences]),
        _unique_stems([each.target or () for each in sentences]),
    ]
    source_counts, target_counts = (Counter(stem for stems in side for stem in stems) for side in sides)
    shared = Counter(pair for sources, targets in zip(*sides, strict=True) for pair in product(sources, targets))
    for sources, targets in zip(*sides, strict=True):
        scored = sorted(
            (dice, sources[source], targets[target])
            for source, target in product(sources, targets)
            if (count := shared[source, target]) >= _LEAST_SHARED
            and (dice := 2 * count / (source_counts[source] + target_counts[target])) >= _LEAST_DICE
        )
        # Words that always come together, as in a name, have rivals and tell nothing.
        rivals = Counter(end for _, source, target in scored for end in ((0, source), (1, target)))
        yield [(source, target) for _, source, target in scored if rivals[0, source] == rivals[1, target] == 1]


def _unique_stems(lines: Sequence[Sequence[str]]) -> list[dict[str, int]]:
    """For each line, the position of each stem that stands there once and is neither rare nor a function word."""
    stemmed = [[word.lower()[:_STEM] for word in words] for words in lines]
    counts = Counter(stem for stems in stemmed for stem in stems)
    wanted = {stem for stem, count in counts.items() if _LEAST_SHARED <= count <= len(lines) / 10}
    return [
        {stem: position for position, stem in enumerate(stems) if stem in wanted and stems.count(stem) == 1}
        for stems in stemmed
    ]
