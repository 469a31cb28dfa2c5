"""Sentences kept on disk, for steps that read a corpus many times although it may come from a pipe."""

import marshal
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import fields

from latticereorder.corpus.sentence import Sentence
from latticereorder.runtime.spill import Spool

BATCH_SIZE = 256
_FIELDS = [field.name for field in fields(Sentence)]


class StoredSentences(ExitStack):
    """Batches of sentences, without their bracketed trees. `len` counts the batches."""

    def __init__(self) -> None:
        super().__init__()
        self._spool, self.sentence_count = self.enter_context(Spool()), 0

    def append(self, batch: Sequence[Sentence]) -> None:
        """Adds one batch."""
        rows = [[None if name == "brackets" else getattr(each, name) for name in _FIELDS] for each in batch]
        self._spool.append(marshal.dumps(rows))
        self.sentence_count += len(batch)

    def __len__(self) -> int:
        return len(self._spool)

    def packed(self) -> Iterator[bytes]:
        """The batches for `unpacked_sentences`, in which form they travel to workers cheaply."""
        return iter(self._spool)

    def sentences(self) -> Iterator[Sentence]:
        """The sentences one by one."""
        return self.spread(len(self))

    def spread(self, batches: int) -> Iterator[Sentence]:
        """The sentences of at most so many batches, evenly spaced."""
        for index in range(count := min(batches, len(self))):
            yield from unpacked_sentences(self._spool[index * len(self) // count])


def unpacked_sentences(batch: bytes) -> list[Sentence]:
    return [Sentence(*row) for row in marshal.loads(batch)]
