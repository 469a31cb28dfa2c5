"""The steps of the repair. Each round streams the corpus from disk, so memory does not grow with it."""

import pickle
import zlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import count, cycle, islice, repeat
from typing import TypeVar

import numpy as np

from latticereorder.alignment.hmm import MAX_WORDS, agreed_links, is_repairable
from latticereorder.alignment.jumps import Jumps, add_gradient, transitions
from latticereorder.alignment.lexicon import Lexicon, count_links, evidence_for
from latticereorder.alignment.sibling_order import SiblingOrder
from latticereorder.alignment.token_arrays import SCORE, SOURCE, TARGET, Batch, Coder
from latticereorder.corpus.sentence import Link, Order, Sentence, inverse
from latticereorder.corpus.stored_sentences import StoredSentences
from latticereorder.errors import log
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.parallel import chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool

T = TypeVar("T")
#: The rounds over the source as it stands, and then after each new guess at the target order.
_ROUNDS = (1, 2, 2)
#: How many batches the word classes and the guessed order learn from, and the jumps in each round.
_SAMPLE_BATCHES, _JUMP_BATCHES = 80, 8
_SENTENCES_A_STEP = 32
_LEAST_SCORE = 0.15


def repaired_links(sentences: StoredSentences, threads: int) -> Iterator[list[Link]]:
    """Better links for each of the sentences, which have tags, a target and an aligner's links. Nothing is random."""
    log.info("repairing the links")
    sample = [sentence for batch in _spread(sentences, len(sentences), _SAMPLE_BATCHES) for sentence in batch]
    with _Realigner(sentences, Coder(sample), threads) as realigner:
        for stage, rounds in enumerate(_ROUNDS):
            if stage and any(sentence.heads for sentence in sample):
                batches = _spread(realigner.batches(), len(sentences), _SAMPLE_BATCHES)
                links = (pair.links for batch in batches for pair in batch.pairs())
                guess = SiblingOrder(zip(sample, links, strict=True))
                realigner.reorder(
                    list(map(guess, batch)) for batch in with_progress(sentences, "reordering", "batches")
                )
            for _ in range(rounds):
                realigner.realign()
        for batch, coded in zip(sentences, realigner.batches(), strict=True):
            yield from map(_written_links, batch, (pair.links for pair in coded.pairs()))


def _spread(items: Iterable[T], length: int, wanted: int, offset: int = 0) -> Iterator[T]:
    """At most `wanted` of the `length` items, evenly spaced."""
    step = max(-(-length // wanted), 1)
    return islice(items, offset % step, None, step)


class _Realigner(ExitStack):
    """Holds the coded corpus, its latest links and its guessed orders on disk."""

    def __init__(self, sentences: StoredSentences, coder: Coder, threads: int) -> None:
        super().__init__()
        self._tokens, self._links = self.enter_context(Spool()), self.enter_context(Spool())
        self._orders: Spool | None = None
        self._jumps, self._round_numbers = (Jumps.uniform(), Jumps.uniform()), count()
        # The kernels release the interpreter's lock, and threads share the lexicon.
        self._threads, self._window = self.enter_context(ThreadPoolExecutor(threads)), 4 * threads
        for batch in map(coder, with_progress(sentences, "coding", "batches")):
            self._tokens.append(zlib.compress(pickle.dumps((batch.source, batch.target)), 1))
            self._links.append(pickle.dumps((batch.links, batch.starts)))

    def batches(self) -> Iterator[Batch]:
        """The corpus in source order, with the latest links."""
        for tokens, links in zip(self._tokens, self._links, strict=True):
            yield Batch(*pickle.loads(zlib.decompress(tokens)), *pickle.loads(links))

    def reorder(self, orders: Iterable[list[Order]]) -> None:
        """From now on jumps are measured in these orders of the source, so they are learned anew."""
        self._orders, self._jumps = self.enter_context(Spool()), (Jumps.uniform(), Jumps.uniform())
        for batch in orders:
            self._orders.append(batch)

    def realign(self) -> None:
        """One round: learns from the links, and replaces them."""
        sample = _spread(self._with_orders(), len(self._tokens), _JUMP_BATCHES, next(self._round_numbers))
        self._fit_jumps([batch.reordered(orders) if orders else batch for batch, orders in sample])
        relink, new_links = partial(self._relinked, count_links(self.batches())), self.enter_context(Spool())
        for window in chunks(with_progress(self._with_orders(), "realigning", "batches"), self._window):
            for batch in self._threads.map(relink, *zip(*window, strict=True)):
                new_links.append(pickle.dumps((batch.links, batch.starts)))
        self._links.__exit__()
        self._links = new_links

    def _with_orders(self) -> Iterator[tuple[Batch, list[Order] | None]]:
        return zip(self.batches(), self._orders or repeat(None), strict=False)

    def _fit_jumps(self, sample: Sequence[Batch]) -> None:
        pairs = (pair for batch in islice(cycle(sample), _JUMP_BATCHES) for pair in batch.pairs())
        for group in chunks(pairs, _SENTENCES_A_STEP):
            for source, target, links in group:
                if is_repairable(len(source), len(target)):
                    add_gradient(self._jumps[SOURCE], source, len(target), links, SOURCE)
                    add_gradient(self._jumps[TARGET], target, len(source), links, TARGET)
            for jumps in self._jumps:
                jumps.step()

    def _relinked(self, lexicon: Lexicon, batch: Batch, orders: list[Order] | None) -> Batch:
        batch = batch.reordered(orders) if orders else batch
        relink = partial(_new_links, lexicon, self._jumps[SOURCE].factors, self._jumps[TARGET].factors)
        parts = [relink(s, t, links) if is_repairable(len(s), len(t)) else links for s, t, links in batch.pairs()]
        starts = np.column_stack([batch.starts[:, :2], np.cumsum([0, *map(len, parts)])])
        batch = batch._replace(links=np.concatenate(parts), starts=starts)
        return batch.reordered(list(map(inverse, orders))) if orders else batch


@compiled
def _new_links(lexicon: Lexicon, forward: Array, backward: Array, source: Array, target: Array, links: Array) -> Array:
    evidence = evidence_for(lexicon, source, target, links)
    return agreed_links(evidence, transitions(forward, source)[0], transitions(backward, target)[0])


def _written_links(sentence: Sentence, links: Array) -> list[Link]:
    """Each source word's best link and the run of good ones around it. A second place would only blur its rank."""
    lengths = len(sentence), len(sentence.target or ())
    if not is_repairable(*lengths):
        if sentence.links:
            log.warning("%s: over %s words, so its links are not repaired", sentence.place, MAX_WORDS)
        return list(sentence.links)
    rows = sorted(links[links[:, SCORE] > _LEAST_SCORE][:, [SCORE, SOURCE, TARGET]].tolist())
    good = [(int(source), int(target)) for _, source, target in rows]
    written, is_good = [], set(good).__contains__
    for source, first in dict(good).items():
        last = first
        while is_good((source, first - 1)):
            first -= 1
        while is_good((source, last + 1)):
            last += 1
        written += [(source, target) for target in range(first, last + 1)]
    return sorted(written)
