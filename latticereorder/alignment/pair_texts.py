"""The pairs of a corpus as the aligner takes them, and the text that each side's offsets point into."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import tee

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.readers.columns import BARS, SPACED_BARS, Columns
from latticereorder.corpus.records import Record, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, counts_checked_first

#: The source and the target as they were typed, and the tokens of each.
PairText = tuple[str, str, tuple[str, ...], tuple[str, ...]]


def require_corpus(corpus: object) -> None:
    if not isinstance(corpus, Corpus):
        raise ReorderError("give the text as Corpus(source, target=target), each a file or a list of lines")


def unlinked_sentences(records: Iterator[Record]) -> Iterator[tuple[Record, Sentence]]:
    """Each record with its sentence, which has a target and none of the links that the corpus may have."""
    own, parsed = tee(records)
    with counts_checked_first(records):
        for record, sentence in zip(own, sentences_of(parsed), strict=True):
            if sentence.target is None and not record.is_blank:
                problem = f"{sentence.place}: aligning needs the translation"
                raise ReorderError(f"{problem}; pass --target, or write each line as source ||| target")
            yield record, replace(sentence, links=()) if sentence.links else sentence


def pair_text(record: Record, sentence: Sentence) -> PairText:
    """A side that is annotated or in subwords has its words between spaces for a text."""
    reader, source, target = record.layout.reader, record.source[1], ""
    if isinstance(reader, Columns):
        cells = dict(zip(reader.roles, _cells(source, reader.separator), strict=False))
        reader, source, target = reader.tokens, cells.get("source", ""), cells.get("target", "")
    if "target" in record.sides:
        target = record.sides["target"][1]
    words, translation = sentence.words, sentence.target or ()
    if reader.format != "text" or record.corpus.subwords:
        source = " ".join(words)
    if record.layout.target_mark:
        target = " ".join(translation)
    return source, target, words, translation


def _cells(line: str, separator: str) -> list[str]:
    """Only the one space on each side of the bars belongs to them."""
    if separator != BARS or not SPACED_BARS.search(line):
        return line.split(separator)
    cells = SPACED_BARS.split(line)
    return [cell[1 if at else 0 : len(cell) if at == len(cells) - 1 else -1] for at, cell in enumerate(cells)]
