"""What shows how a file lays out its word links."""

from collections.abc import Sequence

from latticereorder.corpus.evidence.cells import are_ids, are_links, are_numbers, mostly
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.columns import BARS, split_columns
from latticereorder.corpus.readers.giza import HEADER
from latticereorder.corpus.readers.link_files import (
    FAIRSEQ_PREFIX,
    NAACL_LINK,
    NUMBERED_LINKS,
    GizaLinks,
    LinkColumn,
    LinkLines,
    NaaclLinks,
    NumberedLinks,
    RwthLinks,
)
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.sample import Sample

_MAX_COLUMNS = 20


def link_reader(sample: Sample, source_ids: Sequence[str]) -> tuple[Reader, list[str]]:
    """The reader, and the first sentence numbers if it leaves the lines in the file's order despite them."""
    lines = [line[:50_000] for line in sample.filled]
    if not lines:
        return LinkLines(), []
    if any(line.startswith(HEADER) for line in lines):
        return GizaLinks(), []
    if lines[0].startswith("SENT:"):
        return RwthLinks(), []
    are_orders = all(sorted(line.split()) == ["0", "1", "2"] for line in lines)
    if mostly(map(NAACL_LINK.fullmatch, lines)) and not are_orders:
        return NaaclLinks(), []
    found = _numbered(lines, source_ids) or _in_column(lines, BARS) or _in_column(lines, "\t")
    if found:
        return found
    if "({" in lines[0]:
        return LinkLines("GIZA++ A3 without headers"), []
    if BARS in lines[0]:
        return LinkLines("pairs after both lengths"), []
    return LinkLines(), []


def _numbered(lines: Sequence[str], source_ids: Sequence[str]) -> tuple[Reader, list[str]] | None:
    matches = list(map(NUMBERED_LINKS.fullmatch, lines))
    if not mostly(matches):
        return None
    ids = [match[1] for match in matches if match]
    cells = [match[2] for match in matches if match]
    if "".join(cells).strip(" \t") and not are_links(cells):
        return None
    first = 0 if lines[0].startswith(FAIRSEQ_PREFIX) else min(map(int, ids))
    follows_source = bool(source_ids) and all(
        own == other.removeprefix("S-") for own, other in zip(ids, source_ids, strict=False)
    )
    if first > 1 or follows_source:
        return NumberedLinks(first_number=None), ids
    return NumberedLinks(first), []


def _in_column(lines: Sequence[str], separator: str) -> tuple[Reader, list[str]] | None:
    """For a file that has text or a score beside the links."""
    if not mostly(separator in line for line in lines):
        return None
    rows = [split_columns(line, separator) for line in lines]
    columns = [[row[at] for row in rows if at < len(row)] for at in range(min(max(map(len, rows)), _MAX_COLUMNS))]
    with_links = [at for at, cells in enumerate(columns) if are_links(cells)]
    is_before_score = with_links == [0] and are_numbers(columns[1])
    is_after_text = bool(with_links) and with_links[0] > 0 and any(columns[0])
    if not is_before_score and not is_after_text:
        return None
    if are_ids(columns[0]):
        return LinkColumn(separator, with_links[0]), columns[0]
    has_end_mark = with_links[0] == 1 and mostly(map(_links_end_mark, rows))
    return LinkColumn(separator, with_links[0], has_end_mark), []


def _links_end_mark(cells: Sequence[str]) -> bool:
    """Marian writes the translation and links, the last of them to the position after its last word."""
    targets = {link.partition("-")[2] for link in split_tokens("".join(cells[1:2]))}
    return targets == set(map(str, range(len(split_tokens(cells[0])) + 1)))
