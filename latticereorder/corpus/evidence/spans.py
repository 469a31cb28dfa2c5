"""What shows whether a file of spans has a sentence a line or a word a line."""

from latticereorder.corpus.evidence.cells import are_chunk_labels
from latticereorder.corpus.evidence.doubt import Doubt
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.kept_spans import SPAN_LABEL, SPAN_POSITIONS, LabelColumn
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.readers.vertical import is_word_row
from latticereorder.corpus.sample import Sample

_PHRASES = {"NP", "VP", "PP", "NC", "VC", "PC"}


def span_reader(sample: Sample, doubts: list[Doubt]) -> Reader:
    """Of several columns of labels the last is read, unless its spans nest in those of an earlier one."""
    rows = [split_tokens(line) for line in sample.lines if is_word_row(line)]
    # Columns count from the right, as a word may hold a space.
    columns = {at: [row[at] for row in rows] for at in _candidate_columns(rows)}
    labels = {at: cells for at, cells in columns.items() if are_chunk_labels(cells)}
    if not labels:
        return Reader()
    last = max(labels)
    chosen = min(at for at in labels if at == last or _holds(labels[at], labels[last]))
    if not _names(labels[chosen]) and (filled := [at for at in labels if _names(labels[at])]):
        read, other = (len(rows[0]) + at + 1 for at in (chosen, filled[-1]))
        reading = f"column {read} is read, which starts with no span, but column {other} has some"
        doubts.append(Doubt(reading, remedy=f"if those are meant, take off the columns after {other}"))
    return LabelColumn(chosen)


def _names(labels: list[str]) -> set[str]:
    return {label[2:] for label in labels} - {""}


def _holds(outer: list[str], inner: list[str]) -> bool:
    """Whether one column has the outer names, and the other those inside them. Phrase chunks hold names too."""
    if not _names(outer) or _names(outer) & _PHRASES:
        return False
    lies_inside = all(own == "O" or other != "O" for own, other in zip(inner, outer, strict=True))
    return lies_inside or bool(_names(outer) & _names(inner))


def _candidate_columns(rows: list[list[str]]) -> range:
    """The columns that may hold labels if the file has a word a line."""
    if any(not SPAN_LABEL.fullmatch(row[0]) and not SPAN_POSITIONS.fullmatch(row[0]) for row in rows):
        return range(1 - min(map(len, rows)), 0)  # All but the first, which holds words.
    # Sentences of one word are rare, and none starts inside a span.
    if all(len(row) == 1 for row in rows) and (len(rows) > 9 or any(row[0][0] == "I" for row in rows)):
        return range(-1, 0)
    return range(0)
