"""Tokenised text that runs beside the source: targets, tags, words and translations."""

from collections.abc import Iterator

from latticereorder.corpus.files import Chunk, NumberedLine
from latticereorder.corpus.readers.columns import Columns
from latticereorder.corpus.readers.reader_protocol import Reader, Sample, SideFile
from latticereorder.corpus.readers.recognition import Hints, recognise
from latticereorder.corpus.readers.text import PlainText
from latticereorder.errors import collected_messages


def side_file(sample: Sample, chunks: Iterator[Chunk], role: str) -> SideFile:
    """Takes off sentence numbers and SGML. A target may also be a column of a file, or have a word a line."""
    with collected_messages():  # They name options that are the source's.
        reader = recognise(Sample("", sample.lines), Hints(has_tags_elsewhere=True))
    name = sample.name
    if isinstance(reader, Columns) and (reader.roles == ("id", "source") or role == "target" and _is_certain(reader)):
        columns, column = reader, "target" if "target" in reader.roles else "source"
        lines = ((at, columns.cells(line, f"{name}:{at}")[column]) for at, line in reader.blocks(chunks, name))
        return SideFile(f"column {reader.roles.index(column) + 1} of {len(reader.roles)}", lines)
    if reader == PlainText(is_wrapped=True) or (role == "target" and reader.format in ("conll", "words")):
        return SideFile(str(reader), _words(reader, chunks, name))
    return SideFile(str(PlainText()), PlainText().blocks(chunks, name))


def _is_certain(reader: Columns) -> bool:
    return reader.roles != ("source", "target") or reader.separator != "\t"


def _words(reader: Reader, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
    for number, text in reader.blocks(chunks, name):
        yield number, " ".join(reader.parse(text, name, number).words)
