"""Reads sentence pairs from standard input as they come, for a program that waits for each answer.

Other input is read a large block at a time, and its start is looked at to see what it is.
"""

import os
import re
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, cast

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import BLOCK_BYTES, decode_lines, display_name
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.readers.columns import BARS, Columns
from latticereorder.corpus.readers.text import PlainText
from latticereorder.corpus.records import Layout, Record

_SIDES = ("source", "target")
#: The first line of a parse, a table or tagged text.
_MAY_BE_ANNOTATED = re.compile(rb"^\W*[#({]|[\t|]")
#: How gzip, bzip2 and xz start.
_PACKED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")


class PipedLines:
    """Standard input, as a stream whose `read` gives the whole lines that have come, and waits only if none has."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._stream: Any = sys.stdin.buffer
        self._data = bytearray()
        self._has_ended = False
        self.lines_read = 0

    @classmethod
    def of(cls, corpus: Corpus) -> "PipedLines | None":
        """None unless the source is plain text or lines of `source ||| target`, and comes from a pipe or a terminal."""
        has_other_files = any((corpus.align, corpus.tags, corpus.words, corpus.keep_spans, corpus.target == "-"))
        if corpus.source != "-" or has_other_files or corpus.tagger or not _may_pause():
            return None
        # This waits for the first write, and uses none of it up.
        first = cast(Any, sys.stdin.buffer).peek().partition(b"\n")[0]
        if first.startswith(_PACKED) or b"\0" in first:  # The second is UTF-16.
            return None
        if corpus.columns:
            is_by_line = tuple(corpus.columns) == _SIDES and corpus.target is None
            return cls(BARS if b"|||" in first or b"\t" not in first else "\t") if is_by_line else None
        if corpus.source_format is not None:
            is_by_line = corpus.source_format == ("parallel" if corpus.target is None else "text")
        elif corpus.target is None:
            is_by_line = first.count(b"|||") == 1 or not first.strip()
        else:
            is_by_line = not _MAY_BE_ANNOTATED.search(first)
        return cls(BARS) if is_by_line else None

    def read(self, size: int) -> bytes:
        """Empty only at the end."""
        self._receive(waits=True)
        end = len(self._data) if self._has_ended else self._data.rfind(b"\n") + 1 or len(self._data)
        lines = bytes(self._data[:end])
        del self._data[:end]
        self.lines_read += lines.count(b"\n")
        return lines

    def pauses_after(self, record: Record) -> bool:
        """Whether the next line has yet to come."""
        return record.source[0] >= self.lines_read and not self._receive(waits=False)

    def records(self, corpus: Corpus) -> Iterator[Record]:
        """As `corpus.records` would give them."""
        lines = decode_lines(cast(IO[bytes], self), corpus.name, corpus.encoding)
        if corpus.target is None:
            layout = Layout(Columns(self._separator, _SIDES, PlainText()), {}, tokenises_target=corpus.raw)
            return (Record(corpus, layout, line, {}) for line in lines)
        targets = replace(corpus, source=None).records()
        rows = in_step([(corpus.name, lines), (display_name(corpus.target), targets)])
        return (record._replace(corpus=corpus, source=line) for line, record in rows)

    def _receive(self, waits: bool) -> bool:
        """Whether `read` has something to give: a whole line, the end, or as much as a block."""
        while not (self._has_ended or b"\n" in self._data or len(self._data) >= BLOCK_BYTES):
            if not (waits or _has_input(self._stream)):
                return False
            received = self._stream.read1(BLOCK_BYTES)
            self._has_ended = not received
            self._data += received
        return True


def _may_pause() -> bool:
    with suppress(OSError, AttributeError, ValueError):  # It may have been replaced by some object.
        return not stat.S_ISREG(os.fstat(sys.stdin.buffer.fileno()).st_mode)
    return False


def _has_input(stream: IO[bytes]) -> bool:
    with suppress(OSError):  # Windows cannot tell for a pipe.
        return bool(select.select([stream], [], [], 0)[0])
    return False
