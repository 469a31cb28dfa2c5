"""Tokenised text that runs beside the source."""

from collections.abc import Iterator

from latticereorder.corpus.files import Chunk
from latticereorder.corpus.readers.reader_protocol import Sample
from latticereorder.corpus.readers.text_files import Text, text_of


def side_file(sample: Sample, chunks: Iterator[Chunk], role: str) -> Text:
    return text_of(chunks, sample.name, role)
