"""A sentence a line, with other columns around it: a number, the target, links or tags."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of, split_tokens
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import MismatchError, ReorderError, excerpt

BARS = "|||"
SPACED_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_QUOTED_CELL = re.compile(r'"[^"]*+(""[^"]*+)+"')
SENTENCE_ID = re.compile(r"(?=\D*\d)[\w.:#-]{1,60}")


def split_columns(line: str, separator: str) -> list[str]:
    """Bars that stand alone go before those that touch a word, which may itself be a bar."""
    cells = SPACED_BARS.split(line) if separator == BARS else []
    return [cell.strip(" \t") for cell in (cells if len(cells) > 1 else line.split(separator))]


@dataclass(frozen=True)
class Columns(Reader):
    """`roles` names each column as `--columns` does, and `tokens` reads the source's."""

    format = "columns"
    separator: str
    roles: tuple[str, ...]
    tokens: Reader

    def __str__(self) -> str:
        roles = [f"source ({self.tokens})" if role == "source" else role for role in self.roles]
        return f" {BARS} ".join(roles) if self.separator == BARS else "columns " + ", ".join(roles)

    @property
    def has_links(self) -> bool:
        return "links" in self.roles

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        """A line with no number is no sentence; nor are blank lines at the end of a file that holds a whole corpus."""
        blanks: list[NumberedLine] = []
        for number, line in lines_of(chunks):
            if line.strip(" \t") or not (self.has_links or self.roles[0] == "id"):
                yield from blanks
                yield number, line
                blanks = []
            elif self.roles[0] != "id":
                blanks.append((number, line))

    def cells(self, text: str, place: str) -> list[str]:
        """A cell for each role. Editors strip the tabs before empty last columns."""
        cells = split_columns(text.rstrip(" \t"), self.separator)
        if '""' in text and self.separator == "\t":
            # A spreadsheet quotes only the cells that need it, and the first may come long after the sample.
            cells = [cell[1:-1].replace('""', '"') if _QUOTED_CELL.fullmatch(cell) else cell for cell in cells]
        lacks_bars = self.separator == BARS and len(cells) < len(self.roles)
        is_lone_word = len(cells) == 1 and not SENTENCE_ID.fullmatch(cells[0])
        lacks_id = self.roles[0] == "id" and (" " in cells[0] or is_lone_word)
        if any(cells) and (len(cells) > len(self.roles) or lacks_bars or lacks_id):
            expected = (f" {BARS} " if self.separator == BARS else ", a tab, ").join(self.roles)
            raise ReorderError(
                f"{place}: expected {expected}, not {excerpt(text)}; "
                "mend it, or for a source pass --columns or --source-format text"
            )
        return (cells + [""] * len(self.roles))[: len(self.roles)]

    def parse(self, text: str, name: str, number: int) -> Sentence:
        cells = dict(zip(self.roles, self.cells(text, f"{name}:{number}"), strict=True))
        sentence = self.tokens.parse(cells["source"], name, number)
        if "target" in cells:
            sentence.target = tuple(split_tokens(cells["target"]))
        if "tags" in cells:
            sentence.tags = tuple(split_tokens(cells["tags"]))
            if len(sentence.tags) != len(sentence):
                raise MismatchError(
                    f"{sentence.place}: {len(sentence.tags)} tags for {len(sentence)} words; "
                    "give one for each word, or say with --columns what the columns hold"
                )
        return sentence

    def links(self, text: str) -> str:
        return "".join(split_columns(text, self.separator)[self.roles.index("links") :][:1])

    def column(self, at: int, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        """Each sentence's cell in one column."""
        for number, line in self.blocks(chunks, name):
            yield number, self.cells(line, f"{name}:{number}")[at]
