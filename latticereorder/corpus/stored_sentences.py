"""Sentences kept on disk, for steps that read a corpus many times although it may come from a pipe."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace

from latticereorder.corpus.sentence import Sentence
from latticereorder.runtime.spill import Spool

BATCH_SIZE = 256


class StoredSentences(ExitStack):
    """Batches of sentences, without their bracketed trees. Iterating gives the batches, and `len` counts them."""

    def __init__(self) -> None:
        super().__init__()
        self._spool = self.enter_context(Spool())

    def append(self, batch: Iterable[Sentence]) -> None:
        """Adds one batch."""
        self._spool.append([tuple(vars(replace(sentence, brackets=None)).values()) for sentence in batch])

    def __len__(self) -> int:
        return len(self._spool)

    def __iter__(self) -> Iterator[list[Sentence]]:
        return ([Sentence(*fields) for fields in batch] for batch in self._spool)

    def sentences(self) -> Iterator[Sentence]:
        """The sentences one by one."""
        return (sentence for batch in self for sentence in batch)
