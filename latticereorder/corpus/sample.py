"""The start of a file. Everything that is decided about a file is decided from this one sample."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from latticereorder.corpus.files import Chunk

_SAMPLE_LINES = 300
#: Long lines make a shorter sample. A file that starts with more blank lines than fill these has an empty one.
_SAMPLE_CHARACTERS, _MAX_BLANK_CHARACTERS = 2**16, 2**22


class Sample(NamedTuple):
    """The first lines of a file, or the first sentences that were read from them."""

    name: str
    #: With the blank lines between them, but none at either end.
    lines: list[str]
    ends_in_blank: bool = False

    @property
    def filled(self) -> list[str]:
        """The lines that are not blank."""
        return [line for line in self.lines if line]

    def chunks(self) -> Iterator[Chunk]:
        """The sample as a file of its own, for a reader."""
        yield Chunk(1, "".join(f"{line}\n" for line in self.lines))


def sampled(chunks: Iterator[Chunk], name: str) -> tuple[Sample, Iterator[Chunk]]:
    """A file's sample, and the whole file. Nothing is read twice, so it may be a pipe."""
    head, start, read = [], "", 0
    for chunk in chunks:
        head.append(chunk)
        if start or chunk.text.strip(" \t\n"):
            start += chunk.text
        read += len(chunk.text)
        if len(start) >= _SAMPLE_CHARACTERS or start.count("\n") >= _SAMPLE_LINES or read > _MAX_BLANK_CHARACTERS:
            break
    lines = start.lstrip("\n").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    text = "\n".join(line if line.strip(" \t") else "" for line in lines).strip("\n")
    return Sample(name, text.split("\n") if text else [], start.endswith("\n\n")), chain(head, chunks)
