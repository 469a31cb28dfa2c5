"""What shows whether a file of spans has a sentence a line or a word a line."""

from latticereorder.corpus.evidence.cells import are_chunk_labels
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.kept_spans import SPAN_LABEL, SPAN_POSITIONS, LabelColumn
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.readers.vertical import is_word_row
from latticereorder.corpus.sample import Sample


def span_reader(sample: Sample) -> Reader:
    """Of several columns of labels the last is read, unless its spans nest in those of an earlier one."""
    rows = [split_tokens(line) for line in sample.lines if is_word_row(line)]
    # The names that each column of labels has. Columns count from the right, as a word may hold a space.
    names = {
        at: {row[at][2:] for row in rows} - {""}
        for at in _candidate_columns(rows)
        if are_chunk_labels([row[at] for row in rows])
    }
    if not names:
        return Reader()
    last = max(names)
    return LabelColumn(min((at for at in names if names[at] & names[last]), default=last))


def _candidate_columns(rows: list[list[str]]) -> range:
    """The columns that may hold labels if the file has a word a line."""
    if any(not SPAN_LABEL.fullmatch(row[0]) and not SPAN_POSITIONS.fullmatch(row[0]) for row in rows):
        return range(1 - min(map(len, rows)), 0)  # All but the first, which holds words.
    # Sentences of one word are rare, and none starts inside a span.
    if all(len(row) == 1 for row in rows) and (len(rows) > 9 or any(row[0][0] == "I" for row in rows)):
        return range(-1, 0)
    return range(0)
