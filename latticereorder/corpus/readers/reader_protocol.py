"""What every reader does. A reader is plain data, which `sniff` chooses and sets up: it guesses nothing itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of
from latticereorder.corpus.sentence import Sentence


@dataclass(frozen=True)
class Reader:
    """Reads one format; as it stands, a line for each sentence. `str` says what the format is, for `check`."""

    #: As `--source-format` names it.
    format: ClassVar[str] = "text"

    @property
    def has_links(self) -> bool:
        """Whether a source in this format holds its own links."""
        return False

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        """Each sentence's part of the file, with the number of its first line."""
        return lines_of(chunks)

    def parse(self, text: str, name: str, number: int) -> Sentence:
        """The sentence of one block, if the format holds sentences."""
        raise NotImplementedError

    def links(self, text: str) -> str:
        """The links of one block, if the format `has_links`."""
        return ""

    def texts(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        """Each sentence's words, as one line."""
        for number, text in self.blocks(chunks, name):
            yield number, " ".join(self.parse(text, name, number).words)
