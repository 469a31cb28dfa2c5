"""The one place that decides what a file is.

    chunks --sampled--> Sample --sniff--> Decision --decision.reader--> an entry for each sentence

`sniff` sees only the sample, what the file is for, and what the user has said. It asks the modules of `evidence/` in
turn, and returns plain data: a reader with its settings, and any doubts. The modules of `readers/` obey those settings
and guess nothing. `signatures.py` lists the formats that are named but not read.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from latticereorder.corpus.evidence.cells import mostly, share
from latticereorder.corpus.evidence.doubt import Doubt
from latticereorder.corpus.evidence.links import link_reader
from latticereorder.corpus.evidence.parses import has_trees, is_conll, tree_reader
from latticereorder.corpus.evidence.spans import span_reader
from latticereorder.corpus.evidence.table import SampledTable, find_table, named_table, separator_of
from latticereorder.corpus.evidence.tokens import lookalikes, plain_reader, tagged_reader, unread_tags
from latticereorder.corpus.evidence.word_lines import word_reader
from latticereorder.corpus.files import format_suffix
from latticereorder.corpus.readers.columns import BARS, Columns
from latticereorder.corpus.readers.conll import Conll
from latticereorder.corpus.readers.order_notation import OrderNumbers, parse_order
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.readers.text import PlainText
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.signatures import signature_of
from latticereorder.errors import ReorderError, log

#: What a file is for:
#:   source      a corpus's source, the only file whose tags and trees are read, and whose format options can name
#:   text        any other sentences: a target, a language model's text, a decoder's input
#:   scored      references and translations
#:   per word    `--tags` and `--words`
#:   links, spans, orders
Role = Literal["source", "text", "scored", "per word", "links", "spans", "orders"]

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
    #: For a file of links: the first sentence numbers of the source, if it has any.
    source_ids: Sequence[str] = ()


@dataclass(frozen=True)
class Decision:
    """What a file is."""

    reader: Reader
    #: Where the file may be something else. Each says what, and how to decide.
    warnings: tuple[str, ...] = ()
    #: The numbers that the file gives its first sentences, if they are read in the file's order all the same.
    ids: Sequence[str] = ()
    #: Of a table: the columns of the source, the target and any further references.
    text_columns: tuple[int, ...] = ()

    def warn(self, name: str) -> None:
        """Shows the warnings about the file `name`."""
        for warning in self.warnings:
            log.warning("%s: %s", name, warning)


def sniff(sample: Sample, role: Role, hints: Hints = Hints()) -> Decision:  # noqa: B008 (it is frozen)
    """What the file is that starts with this sample. Raises if that is certainly nothing that can be read."""
    if role == "links":
        reader, ids = link_reader(sample, hints.source_ids)
        return Decision(reader, ids=ids)
    if role == "spans":
        return Decision(span_reader(sample))
    if role == "orders":
        are_orders = share(parse_order(line) is not None for line in sample.filled) > 0.5
        return Decision(OrderNumbers() if are_orders else PlainText())

    doubts: list[Doubt] = []
    if role != "source":
        hints = replace(hints, has_tags_elsewhere=True)
    named = _named_format(hints)
    found = _as_named(sample, named, hints, doubts) if named else _by_content(sample, role, hints, doubts)
    decision = _of_table(sample.name, found, hints, doubts) if isinstance(found, SampledTable) else Decision(found)
    if role == "per word":
        # Tags look like much else, so only sentence numbers and SGML are taken off.
        is_numbered = isinstance(found, SampledTable) and found.roles == ("id", "source")
        return decision if is_numbered or isinstance(found, PlainText) else Decision(PlainText())
    if role != "source" and found == PlainText() and not hints.raw:
        doubts += unread_tags(sample)
    return replace(decision, warnings=tuple(doubt.message(has_options=role == "source") for doubt in doubts))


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


def _of_table(name: str, table: SampledTable, hints: Hints, doubts: list[Doubt]) -> Decision:
    source = Sample(name, [] if "tags" in table.roles else table.cells("source"))
    reader = Columns(table.separator, table.roles, _token_reader(source, hints, doubts))
    return Decision(reader, ids=table.cells("id"), text_columns=table.text_columns())
