"""Reads several files in step, one sentence at a time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, takewhile, zip_longest
from typing import Any

from latticereorder.corpus.files import odd_line_ends
from latticereorder.errors import ReorderError, log

#: What a file that lists only some sentences yields without end, once it is read.
UNLISTED = (0, "")
_END = object()


def in_step(streams: Sequence[tuple[str, Iterator[Any]]]) -> Iterator[tuple[Any, ...]]:
    """Like `zip` over named streams, but a difference in length is an error with both names and both counts.

    Blank entries that one file has after the end of another are no sentences. An entry is a numbered line, or
    says itself whether it `is_blank`.
    """
    require_one_pipe(name for name, _ in streams)
    has_warned = False
    for count, row in enumerate(zip_longest(*(stream for _, stream in streams), fillvalue=_END)):
        if _END in row or (UNLISTED in row and row.count(UNLISTED) == len(row)):
            _check_ends(streams, row, count)
            return
        if UNLISTED in row and not has_warned:
            has_warned = True
            log.warning("%s lists nothing after sentence %s; is it complete?", streams[row.index(UNLISTED)][0], count)
        yield row


def require_one_pipe(names: Iterable[str]) -> None:
    if list(names).count("standard input") > 1:
        raise ReorderError("only one input can be '-'; give the others as files")


def _check_ends(streams: Sequence[tuple[str, Iterator[Any]]], row: tuple[Any, ...], count: int) -> None:
    counts = []
    for first, (name, stream) in zip(row, streams, strict=True):
        rest = takewhile(lambda entry: entry is not _END and entry is not UNLISTED, chain([first], stream))
        surplus = max((number for number, entry in enumerate(rest, 1) if not _is_blank(entry)), default=0)
        if first is not UNLISTED:
            counts.append((name, count + surplus))
    for name, total in counts:
        if total != counts[0][1]:
            remedy = "every file needs one entry for each sentence (a blank line is an empty one)"
            shorter = name if total < counts[0][1] else counts[0][0]
            if len(ends := odd_line_ends(shorter)) >= abs(total - counts[0][1]):
                remedy = f"{shorter}:{ends[0][0]} has {ends[0][1]}, which ends no line here but does in other tools"
                remedy += "; replace it, and make the other files again"
            raise ReorderError(f"{counts[0][0]} has {counts[0][1]} sentences but {name} has {total}; {remedy}")


def _is_blank(entry: Any) -> bool:
    if type(entry) is tuple and len(entry) == 2 and isinstance(entry[1], str):
        return not entry[1].strip(" \t")
    return entry == [] or getattr(entry, "is_blank", False)
