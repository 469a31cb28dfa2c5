"""The builtin aligner's rounds. Each streams the corpus from disk, so memory does not grow with it."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import pairwise

import numpy as np

from latticereorder.alignment.evidence import evidence_for
from latticereorder.alignment.hmm import LEAST_WEIGHT, add_agreed_links, add_chosen_links, both_posteriors
from latticereorder.alignment.jumps import Jumps, transitions
from latticereorder.alignment.lexicon import Lexicon, LinkCounts
from latticereorder.alignment.model1 import first_links
from latticereorder.alignment.token_arrays import (
    LINK,
    SOURCE,
    TARGET,
    Packed,
    PackedLinks,
    PairBatch,
    packed_links,
    unpacked,
    unpacked_links,
)
from latticereorder.alignment.trained import TrainedAligner
from latticereorder.corpus.sentence import Link
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.parallel import Jobs, Workers, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool

_ROUNDS = 5
#: Model 1 is trained apart on each run of at most so many batches, which bounds its table and lets workers share it.
_SEED_BATCHES = 64
#: In each round the jumps learn from so many batches, with a step after so many sentences.
_JUMP_BATCHES, _SENTENCES_A_STEP = 8, 32
#: Of a link of model 1 that is written as it is.
_LIKELY = 0.5


class Aligner(ExitStack):
    """Holds a coded corpus and its latest links on disk. Nothing in it is random, or depends on `jobs`."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs, self._tokens, self._links = jobs, self.enter_context(Spool()), self.enter_context(Spool())

    def append(self, batch: Packed) -> None:
        """Adds a batch from a `Coder`."""
        self._tokens.append(batch[0])
        self._links.append(batch[1])

    def seeded_links(self) -> Iterator[list[Link]]:
        """For each sentence, the likely links of model 1."""
        return _listed(self._seeds(), _LIKELY)

    def train(self, needs_seeds: bool) -> TrainedAligner:
        """Learns from links and replaces them, in turn, starting from model 1's or the batches' own.

        `chosen_links` makes the last round's links.
        """
        jumps, links = (Jumps.uniform(), Jumps.uniform()), self._seeds() if needs_seeds else iter(self._links)
        for number in range(_ROUNDS):
            counts = LinkCounts()
            # Workers link the later batches while this process learns from the earlier ones.
            learned = self._learning(counts, jumps, number, links)
            self._replace_links(
                with_progress(learned, f"aligning, round {number + 1} of {_ROUNDS}", "batches", len(self))
            )
            trained = TrainedAligner(counts.lexicon(), jumps[SOURCE].factors.copy(), jumps[TARGET].factors.copy())
            links = self._relinked(trained, is_counted=True, is_last=False)
        return trained

    def chosen_links(self, trained: TrainedAligner, is_counted: bool) -> Iterator[list[Link]]:
        """Each sentence's links for writing. `is_counted` says whether `train` made `trained` from this corpus."""
        if not is_counted:  # The choice needs to know which words have a link elsewhere.
            first = self._relinked(trained, is_counted, is_last=False)
            self._replace_links(with_progress(first, "finding first links", "batches", len(self)))
        chosen = self._relinked(trained, is_counted, is_last=True)
        return _listed(with_progress(chosen, "choosing the links", "batches", len(self)), 0)

    def __len__(self) -> int:
        return len(self._tokens)

    def _seeds(self) -> Iterator[PackedLinks]:
        runs = -(-len(self._tokens) // _SEED_BATCHES)
        ends = [len(self._tokens) * run // max(runs, 1) for run in range(runs + 1)]
        groups = ([(self._tokens[at], self._links[at]) for at in range(*span)] for span in pairwise(ends))
        with Workers(self._jobs) as workers:
            for group in with_progress(workers.map(first_links, groups), "finding first links", "parts", runs):
                yield from group

    def _replace_links(self, links: Iterable[PackedLinks]) -> None:
        new = self.enter_context(Spool())
        for batch in links:
            new.append(batch)
        self._links.__exit__()
        self._links = new

    def _learning(
        self, counts: LinkCounts, jumps: tuple[Jumps, Jumps], number: int, links: Iterator[PackedLinks]
    ) -> Iterator[PackedLinks]:
        """Passes the links on. The jumps see other batches in each round, and a small corpus several times."""
        step, repeats = max(len(self) // _JUMP_BATCHES, 1), max(_JUMP_BATCHES // max(len(self), 1), 1)
        for index, (packed, tokens) in enumerate(zip(links, self._tokens, strict=True)):
            counts.add(batch := unpacked((tokens, packed)))
            for _ in range(repeats if index % step == number % step else 0):
                _fit(jumps, batch)
            yield packed

    def _relinked(self, trained: TrainedAligner, is_counted: bool, is_last: bool) -> Iterator[PackedLinks]:
        relink = partial(_relinked, trained, is_counted, is_last)
        batches = zip(self._tokens, self._links, strict=True)
        # Workers that start after the first batch inherit the tables and the compiled code.
        if first := next(batches, None):
            yield relink(first)
        with Workers(self._jobs) as workers:
            yield from workers.map(relink, batches)


def _listed(batches: Iterable[PackedLinks], least_weight: float) -> Iterator[list[Link]]:
    for links, starts in map(unpacked_links, batches):
        is_kept = links["weight"] > least_weight
        pairs = links[is_kept][["source", "target"]].tolist()
        yield from (pairs[start:end] for start, end in pairwise(np.r_[0, is_kept.cumsum()][starts["links"]].tolist()))


def _fit(jumps: tuple[Jumps, Jumps], batch: PairBatch) -> None:
    for group in chunks(batch.pairs(), _SENTENCES_A_STEP):
        for side in (SOURCE, TARGET):
            jumps[side].step(group, side)


def _relinked(trained: TrainedAligner, is_counted: bool, is_last: bool, packed: Packed) -> PackedLinks:
    batch = unpacked(packed)
    links = np.empty(int(len(batch.source) / LEAST_WEIGHT) + len(batch.target), LINK)
    starts = batch.starts.copy()
    _relink(*trained, batch, is_counted, is_last, links, starts)
    return packed_links(links, starts)


@compiled
def _relink(
    lexicon: Lexicon,
    source_factors: Array,
    target_factors: Array,
    batch: PairBatch,
    is_counted: bool,
    is_last: bool,
    links: Array,
    starts: Array,
) -> None:
    """Lists the batch's new links in `links`, and notes in `starts` where each sentence's begin."""
    for k in range(len(starts) - 1):
        start, end = batch.starts[k], batch.starts[k + 1]
        source, target = batch.source[start["source"] : end["source"]], batch.target[start["target"] : end["target"]]
        earlier, found = batch.links[start["links"] : end["links"]], starts[k]["links"]
        if len(source):
            evidence = evidence_for(lexicon, source, target, earlier, is_counted)
            in_source, in_target = (
                transitions(source_factors, source, target),
                transitions(target_factors, target, source),
            )
            forward, backward = both_posteriors(evidence, earlier, in_source, in_target)
            if is_last:
                found = add_chosen_links(forward, backward, evidence.rates, links, found)
            else:
                found = add_agreed_links(forward, backward, links, found)
        starts[k + 1]["links"] = found
