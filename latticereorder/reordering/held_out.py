"""The pairs that `learn` holds out for its verdict, and how a model does on them."""

import hashlib
import heapq
import re
from collections.abc import Iterable, Sequence
from math import sqrt
from statistics import fmean, stdev
from typing import NamedTuple

from latticereorder.corpus.reference import oracle_ranks, order_distance
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.untranslated import letters_of
from latticereorder.errors import collected_messages
from latticereorder.options import BuildOptions, LearnOptions
from latticereorder.reordering.model import Model
from latticereorder.reordering.reorderer import Reorderer

#: So many sentences are held out at the most, and one in so many.
MOST_HELD_OUT, _ONE_IN = 500, 5
#: Holding out more than this share would cost quality, so the model is then learned again from all pairs.
AFFORDABLE_SHARE = 0.05
#: Where the affordable share is at least so many pairs, no more than that is held out.
_ENOUGH = 250
_DIGITS = re.compile(r"\d+")


def twin_key(words: Sequence[str]) -> int:
    """A hash that sentences share if they differ only in case, punctuation and numbers. It is never 0."""
    letters = _DIGITS.sub("", letters_of(words)).encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(letters, digest_size=7).digest(), "little") + 1


def held_out_keys(keys: Iterable[int], pairs: int) -> frozenset[int]:
    """The lowest of the `keys` of so many pairs, so that the choice is random, and repeats."""
    lowest: set[int] = set()
    for key in keys:
        lowest.add(key)
        if len(lowest) > 4 * _ONE_IN * MOST_HELD_OUT:
            lowest = set(heapq.nsmallest(_ONE_IN * MOST_HELD_OUT, lowest))
    count = min(MOST_HELD_OUT, len(lowest) // _ONE_IN)
    affordable = int(0.9 * AFFORDABLE_SHARE * pairs)  # Twins need some room.
    return frozenset(heapq.nsmallest(min(count, affordable) if affordable >= _ENOUGH else count, lowest))


class Distances(NamedTuple):
    source: float | None = None
    model: float | None = None
    #: The 95% interval of their difference.
    interval: tuple[float, float] | None = None


def distances_on(sentences: Sequence[Sentence], model: Model, options: LearnOptions) -> Distances:
    """The mean distance of the source order, and of the order that `reorder` would give."""
    if not sentences:
        return Distances()
    reorderer = Reorderer(model, BuildOptions(device=options.device) if model.ranker and options.encoder else None)
    source, own = [], []
    for sentence in sentences:
        ranks = oracle_ranks(sentence.words, sentence.links, options.policy)
        with collected_messages():  # They would name sentences that the user never asked to reorder.
            order = reorderer.order(sentence)
        source.append(order_distance(range(len(ranks)), ranks))
        own.append(order_distance(order, ranks))
    gains = [before - after for before, after in zip(source, own, strict=True)]
    interval = None
    if len(gains) > 1:
        # Student's t at 97.5%, to within 2% from ten sentences on.
        margin = (1.96 + 2.5 / (len(gains) - 1)) * stdev(gains) / sqrt(len(gains))
        interval = round(fmean(gains) - margin, 4), round(fmean(gains) + margin, 4)
    return Distances(round(fmean(source), 4), round(fmean(own), 4), interval)
