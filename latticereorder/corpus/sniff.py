"""The one place that decides what a file is.

    chunks --sampled--> Sample --sniff--> Decision --its reader--> an entry for each sentence

`sniff` sees only the sample, what the file is for, and what the user has said. It asks the modules of `evidence/` in
turn, and returns plain data: a reader with its settings, and any doubts. The modules of `readers/` obey those settings
and guess nothing. `signatures.py` lists the formats that are named but not read.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from latticereorder.corpus.evidence.cells import LINES_THAT_CONVINCE, mostly, share
from latticereorder.corpus.evidence.doubt import Doubt
from latticereorder.corpus.evidence.links import link_reader
from latticereorder.corpus.evidence.parses import has_trees, is_conll, tree_reader
from latticereorder.corpus.evidence.spans import span_reader
from latticereorder.corpus.evidence.spreadsheet import find_spreadsheet
from latticereorder.corpus.evidence.table import SampledTable, find_table, named_table, separator_of
from latticereorder.corpus.evidence.tokens import has_plain_tags, lookalikes, plain_reader, tagged_reader, unread_tags
from latticereorder.corpus.evidence.word_lines import word_reader
from latticereorder.corpus.files import Chunk, NumberedLine, chunks_of, format_suffix, lines_of
from latticereorder.corpus.readers.columns import BARS, Columns
from latticereorder.corpus.readers.conll import Conll
from latticereorder.corpus.readers.order_notation import OrderNumbers, parse_order
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.readers.spreadsheet import Spreadsheet
from latticereorder.corpus.readers.text import PlainText, TaggedText
from latticereorder.corpus.sample import Sample, sampled
from latticereorder.corpus.signatures import signature_of
from latticereorder.errors import ReorderError, log

#: What a file is for:
#:   source      a corpus's source, the only file whose tags and trees are read, and whose format options can name
#:   text        any other sentences: a target, a language model's text, a decoder's input
#:   scored      references and translations
#:   per word    `--tags` and `--words`
#:   links, spans, orders
#:   own         a file of our own with tabs, such as rule text, which a spreadsheet may have saved
Role = Literal["source", "text", "scored", "per word", "links", "spans", "orders", "own"]

_FORMAT_OF_SUFFIX = {
    **dict.fromkeys((".conllu", ".conll", ".conllx"), "conll"),
    **dict.fromkeys((".tree", ".trees", ".mrg", ".ptb"), "tree"),
}
_ALIASES = {"conllu": "conll", "conllx": "conll", "brackets": "tree"}


@dataclass(frozen=True)
class Hints:
    """What the user has said about a file."""

    source_format: str | None = None
    columns: Sequence[str] | None = None
    tag_column: str | None = None
    tag_factor: int | None = None
    #: If so, a bar or a slash in a token is part of the word.
    has_tags_elsewhere: bool = False
    raw: bool = False
    #: Whether it is a list of sentences from Python.
    is_list: bool = False
    #: For a file of links: the first sentence numbers of the source, if it has any.
    source_ids: Sequence[str] = ()


@dataclass(frozen=True)
class Decision:
    """What a file is."""

    reader: Reader
    #: What is undone before the reader gets the file, and the sample after that.
    spreadsheet: Spreadsheet
    sample: Sample
    #: Where the file may be something else. Each says what, and how to decide.
    warnings: tuple[str, ...] = ()
    #: The numbers that the file gives its first sentences, if they are read in the file's order all the same.
    ids: Sequence[str] = ()
    #: Of a table: the columns of the source, the target and any further references.
    text_columns: tuple[int, ...] = ()


def sniffed(chunks: Iterator[Chunk], name: str, role: Role, hints: Hints) -> tuple[Decision, Iterator[Chunk]]:
    """Samples a file, and shows any warnings. Returns the decision, and the whole file as its reader needs it."""
    sample, chunks = sampled(chunks, name)
    decision = sniff(sample, role, hints)
    for warning in decision.warnings:
        log.warning("%s: %s", name, warning)
    return decision, decision.spreadsheet.plain(chunks, name)


def own_lines(chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
    """The lines of a file in one of our own formats, as they were before any spreadsheet saved it."""
    return lines_of(sniffed(chunks, name, "own", Hints())[1])


def sniff(sample: Sample, role: Role, hints: Hints) -> Decision:
    """What the file is that starts with this sample. Raises if that is certainly nothing that can be read."""
    doubts: list[Doubt] = []
    named = _named_format(hints)
    if role != "source":
        hints = replace(hints, has_tags_elsewhere=True)
    spreadsheet = Spreadsheet()
    if not hints.is_list and named not in ("text", "tagged", "parallel"):
        may_have_titles = role != "own" and hints.source_format != "columns"
        spreadsheet = find_spreadsheet(sample, may_have_titles, doubts)
        sample = _undone(sample, spreadsheet)

    ids: Sequence[str] = ()
    found: Reader | SampledTable
    if role == "own":
        found = Reader()
    elif role == "links":
        found, ids = link_reader(sample, hints.source_ids)
    elif role == "spans":
        found = span_reader(sample, doubts)
    elif role == "orders":
        are_orders = share(parse_order(line) is not None for line in sample.filled) > 0.5
        found = OrderNumbers() if are_orders else PlainText()
    elif named:
        found = _as_named(sample, named, hints, doubts)
    elif hints.is_list:
        found = _list_reader(sample, role, hints, doubts)
    elif role == "per word":
        found = _per_word(sample, hints)
    else:
        found = _by_content(sample, role, hints, doubts)

    text_columns: tuple[int, ...] = ()
    if isinstance(found, SampledTable):
        if not hints.columns:
            found = found.under(spreadsheet.titles)
        ids, text_columns = found.cells("id"), found.text_columns()
        source = Sample(sample.name, [] if "tags" in found.roles else found.cells("source"))
        found = Columns(found.separator, found.roles, _token_reader(source, hints, doubts))
    warnings = tuple(doubt.message(has_options=role == "source") for doubt in doubts)
    return Decision(found, spreadsheet, sample, warnings, ids, text_columns)


def _undone(sample: Sample, spreadsheet: Spreadsheet) -> Sample:
    if spreadsheet == Spreadsheet():
        return sample
    lines: list[str] = []
    with suppress(ReorderError):  # The sample may end inside a cell.
        lines.extend(line for _, line in spreadsheet.rows(enumerate(sample.lines, 1), sample.name))
    plain, _ = sampled(chunks_of(enumerate(lines, 1)), sample.name)
    return plain._replace(ends_in_blank=sample.ends_in_blank)


def _named_format(hints: Hints) -> str | None:
    if not hints.columns:
        return _ALIASES.get(hints.source_format or "", hints.source_format)
    if "word" in hints.columns:
        return "words"
    return "parallel" if hints.source_format == "parallel" else "columns"


def _as_named(sample: Sample, named: str, hints: Hints, doubts: list[Doubt]) -> Reader | SampledTable:
    """The format is given, and the sample shows its details."""
    reader: Reader | None = None
    if named == "conll":
        # Other layouts of a word a line go by that name too.
        reader = None if is_conll(sample) else word_reader(sample, hints.tag_column, doubts)
        return reader or Conll(hints.tag_column)
    if named in ("columns", "parallel"):
        separator = BARS if named == "parallel" else separator_of(sample, is_raw=False)
        table = None if hints.columns else find_table(sample, separator, doubts)
        return table or named_table(sample, separator, hints.columns or ("source", "target"))
    if named == "tree":
        reader = tree_reader(sample)
    elif named == "words":
        reader = word_reader(sample, hints.tag_column, doubts, hints.columns, is_named=True)
    elif named == "tagged":
        reader = tagged_reader(sample, hints.tag_factor, doubts, is_named=True)
    return reader or PlainText()


def _list_reader(sample: Sample, role: Role, hints: Hints, doubts: list[Doubt]) -> Reader:
    """Each item of a list is a sentence, whatever it looks like. Only annotation that no text has needs no option."""
    if role == "source" and is_conll(sample):
        return Conll(hints.tag_column)
    if role == "source" and not hints.raw and has_trees(sample, is_raw=True):
        return tree_reader(sample)
    if hints.tag_factor is not None:
        return _token_reader(sample, hints, doubts)
    if not hints.has_tags_elsewhere and not hints.raw and has_plain_tags(sample):
        return TaggedText()
    if role != "per word" and len(sample.filled) >= LINES_THAT_CONVINCE:
        as_file: Reader = PlainText()
        with suppress(ReorderError):
            as_file = sniff(sample, role, replace(hints, is_list=False)).reader
        if as_file != PlainText():
            reading = f"each item of a list is read as a sentence, but these look like the lines of a file ({as_file})"
            doubts.append(Doubt(reading, "name that format with source_format", "give the file itself"))
    return PlainText()


def _per_word(sample: Sample, hints: Hints) -> Reader | SampledTable:
    """Tags look like much else, so only sentence numbers and SGML are taken off."""
    found = _by_content(sample, "per word", hints, [])
    is_numbered = isinstance(found, SampledTable) and found.roles == ("id", "source")
    return found if is_numbered or isinstance(found, PlainText) else PlainText()


def _by_content(sample: Sample, role: Role, hints: Hints, doubts: list[Doubt]) -> Reader | SampledTable:
    """The first format that the sample shows, from the most distinctive to plain text."""
    if is_conll(sample):
        return Conll(hints.tag_column)
    if has_trees(sample, hints.raw):
        return tree_reader(sample)
    if role == "source" and (named := _FORMAT_OF_SUFFIX.get(format_suffix(sample.name))):
        return _as_named(sample, named, hints, doubts)
    if _may_have_word_lines(sample, role, hints) and (words := word_reader(sample, hints.tag_column, doubts)):
        return words
    other_format = _other_format(sample, role)
    if other_format:
        doubts.append(other_format)
    if table := find_table(sample, separator_of(sample, hints.raw), doubts):
        return table
    reader = _token_reader(sample, hints, doubts)
    if reader == PlainText() and not other_format:
        doubts += lookalikes(sample, hints.raw)
    if reader == PlainText() and role != "source" and not hints.raw:
        doubts += unread_tags(sample)
    return reader


def _may_have_word_lines(sample: Sample, role: Role, hints: Hints) -> bool:
    lines = sample.filled
    if (hints.raw or role == "scored") and share("\t" in line for line in lines) < 0.3:
        return False  # Here `plan B` is a sentence, and not a word with its tag.
    has_bars = share(BARS in line for line in lines) > 0.5
    has_factors = mostly("|" in line.split(None, 1)[0][1:-1] for line in lines if line.strip())
    return not has_bars and not has_factors


def _other_format(sample: Sample, role: Role) -> Doubt | None:
    """A format that is not read, if the sample has its signature."""
    lines = sample.filled
    if plain_reader(sample).is_wrapped:
        lines = [line for line in lines if not line.rstrip(" \t").endswith(("</s>", "</seg>"))]
    signature = signature_of(lines)
    if signature is None:
        return None
    option = "pass --source-format text"
    if signature.is_certain:
        refusal = Doubt(f"this is {signature.layout}", option, signature.remedy)
        raise ReorderError(f"{sample.name}: {refusal.message(has_options=role == 'source')}")
    return Doubt(f"read as a sentence a line, but it looks like {signature.layout}", option, signature.remedy)


def _token_reader(sample: Sample, hints: Hints, doubts: list[Doubt]) -> Reader:
    """For sentences on one line each: with tags inside their tokens, or without."""
    if hints.has_tags_elsewhere or (hints.raw and hints.tag_factor is None):
        return plain_reader(sample)
    return tagged_reader(sample, hints.tag_factor, doubts) or plain_reader(sample)
