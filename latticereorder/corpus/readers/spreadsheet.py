"""Undoes what a spreadsheet does to a file: quotes round cells, another separator than the tab, and a row of titles."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile

from latticereorder.corpus.files import Chunk, NumberedLine, chunks_of, lines_of
from latticereorder.errors import ReorderError


@dataclass(frozen=True)
class Spreadsheet:
    """How a table was saved. As it stands, it is a plain file, and nothing is undone."""

    separator: str = "\t"
    is_quoted: bool = False
    #: The lines before the first row of data, from the first that is not blank.
    title_lines: int = 0
    titles: tuple[str, ...] = ()

    def plain(self, chunks: Iterator[Chunk], name: str) -> Iterator[Chunk]:
        """The file with tabs between its cells and nothing else. Rows keep the numbers of their lines."""
        if self == Spreadsheet():
            return chunks
        return chunks_of(self.rows(lines_of(chunks), name))

    def rows(self, lines: Iterator[NumberedLine], name: str) -> Iterator[NumberedLine]:
        """The same, line by line."""
        if self.title_lines:
            lines = dropwhile(lambda line: not line[1].strip(" \t"), lines)
            for _ in range(self.title_lines):
                next(lines, None)
        for number, line in lines:
            if self.is_quoted and '"' in line:
                yield number, "\t".join(self._quoted_cells(line, lines, f"{name}:{number}"))
            elif self.separator == "\t":
                yield number, line
            else:
                yield number, line.replace("\t", " ").replace(self.separator, "\t")

    def _quoted_cells(self, line: str, following: Iterator[NumberedLine], place: str) -> list[str]:
        """A line break inside a cell becomes a space."""

        def row() -> Iterator[str]:
            yield line.rstrip(" ")
            yield from (f" {further}" for _, further in following)

        try:
            cells = next(csv.reader(row(), delimiter=self.separator, strict=True))
        except csv.Error as error:
            raise ReorderError(
                f"{place}: a quoted cell does not end where it should ({error}); "
                'double each " inside it, or for a source pass --source-format text'
            ) from error
        return [cell.replace("\t", " ") for cell in cells]
