"""Reads several files in step, one sentence at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

from latticereorder.errors import MismatchError, ReorderError

_END = object()


def in_step(streams: Sequence[tuple[str, Iterator[Any]]]) -> Iterator[tuple[Any, ...]]:
    """Like `zip` over named streams, but a difference in length is an error with both names and both counts."""
    if sum(name == "standard input" for name, _ in streams) > 1:
        raise ReorderError("only one input can be '-'; give the others as files")
    for count, row in enumerate(zip_longest(*(stream for _, stream in streams), fillvalue=_END)):
        if _END in row:
            counts = [
                count if item is _END else count + 1 + sum(1 for _ in stream)
                for item, (_, stream) in zip(row, streams, strict=True)
            ]
            other = next(index for index, total in enumerate(counts) if total != counts[0])
            raise ReorderError(
                f"{streams[0][0]} has {counts[0]} sentences but {streams[other][0]} has {counts[other]}; "
                "every file needs one entry for each sentence (a blank line counts, also at the end)"
            )
        yield row


@contextmanager
def counts_checked_first(rows: Iterator[Any]) -> Iterator[None]:
    """A missing line first shows as a line that does not fit. Reading `rows` to the end reports the true cause."""
    try:
        yield
    except MismatchError:
        for _ in rows:
            pass
        raise
