"""The one place that tells from a sample of a source file what format it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from latticereorder.corpus.annotation.tokeniser import unsegmented_tokenizer
from latticereorder.corpus.files import format_suffix, split_tokens
from latticereorder.corpus.readers.brackets import Brackets, looks_like_brackets
from latticereorder.corpus.readers.columns import BARS, column_reader, has_spaced_bars
from latticereorder.corpus.readers.conll import COLUMNS, Conll, looks_like_conll
from latticereorder.corpus.readers.reader_protocol import Reader, Sample, mostly
from latticereorder.corpus.readers.text import PlainText, plain_reader, tagged_reader
from latticereorder.corpus.readers.vertical import named_columns, word_reader
from latticereorder.corpus.signatures import signature_of
from latticereorder.errors import ReorderError, log

_FORMAT_OF_SUFFIX = {".conllu": "conll", ".conll": "conll", ".conllx": "conll"} | dict.fromkeys(
    (".tree", ".trees", ".mrg", ".ptb"), "tree"
)
_ALIASES = {"conllu": "conll", "conllx": "conll", "brackets": "tree"}


@dataclass(frozen=True)
class Hints:
    """What the user has said about a source file."""

    source_format: str | None = None
    columns: Sequence[str] | None = None
    tag_column: str | None = None
    tag_factor: int | None = None
    #: If so, a bar or a slash in a token is part of the word.
    has_tags_elsewhere: bool = False
    raw: bool = False
    #: If so, `plan B` is a sentence, and not a word with its tag.
    needs_tabs: bool = False


def recognise(sample: Sample, hints: Hints) -> Reader:
    """The reader that the hints name, or else the first that the sample convinces."""
    named = _ALIASES.get(hints.source_format or "", hints.source_format)
    if hints.columns:
        named = "words" if "word" in hints.columns else "parallel" if named == "parallel" else "columns"
    if named is None:
        return _recognised(sample, hints)
    reader: Reader | None = None
    if named == "conll":
        # Other layouts of a word a line go by that name too.
        reader = None if _is_conll(sample) else word_reader(sample, hints.tag_column)
        return reader or Conll(hints.tag_column)
    if named == "tree":
        return Brackets.of(sample)
    if named == "words":
        reader = word_reader(sample, hints.tag_column, hints.columns, is_forced=True)
    elif named == "tagged":
        reader = tagged_reader(sample, hints.tag_factor, is_forced=True)
    elif named in ("columns", "parallel"):
        separator = BARS if named == "parallel" else None
        reader = column_reader(sample, lambda cells: _tokens(cells, hints), hints.columns, separator)
        return reader or recognise(sample, replace(hints, columns=("source", "target")))
    return reader or PlainText()


def _is_conll(sample: Sample) -> bool:
    return looks_like_conll(sample.filled) and named_columns(sample) in (None, COLUMNS)


def _recognised(sample: Sample, hints: Hints) -> Reader:
    lines = sample.filled
    if _is_conll(sample):
        return Conll(hints.tag_column)
    if looks_like_brackets(lines, hints.raw):
        return Brackets.of(sample)
    if sample.has_options and (named := _FORMAT_OF_SUFFIX.get(format_suffix(sample.name))):
        return recognise(sample, replace(hints, source_format=named))
    has_bars = mostly((BARS in line for line in lines), 0.51)
    has_factors = mostly("|" in line.split(None, 1)[0][1:-1] for line in lines if line.split(None, 1))
    may_be_words = not (hints.raw or hints.needs_tabs) or mostly(("\t" in line for line in lines), 0.3)
    if may_be_words and not (has_bars or has_factors) and (words := word_reader(sample, hints.tag_column)):
        return words
    is_named = _name_other_layout(sample)
    separator = None if not hints.raw else BARS if mostly(map(has_spaced_bars, lines), 0.9) else "\t"
    reader = column_reader(sample, lambda cells: _tokens(cells, hints), None, separator) or _tokens(sample, hints)
    if reader == PlainText() and not is_named:
        _warn_of_lookalikes(sample, hints)
    return reader


def _tokens(sample: Sample, hints: Hints) -> Reader:
    is_untagged = hints.has_tags_elsewhere or (hints.raw and hints.tag_factor is None)
    return (None if is_untagged else tagged_reader(sample, hints.tag_factor)) or plain_reader(sample)


def _name_other_layout(sample: Sample) -> bool:
    """Returns whether the file has the signature of a layout that is not read."""
    lines = sample.filled
    if plain_reader(sample).is_wrapped:
        lines = [line for line in lines if not line.rstrip(" \t").endswith(("</s>", "</seg>"))]
    if (signature := signature_of(lines)) is None:
        return False
    remedy = signature.remedy + ", or pass --source-format text" * sample.has_options
    if signature.is_certain:
        raise ReorderError(f"{sample.name}: this is {signature.layout}; {remedy}")
    log.warning("%s: read as a sentence a line, but it looks like %s; %s", sample.name, signature.layout, remedy)
    return True


def _warn_of_lookalikes(sample: Sample, hints: Hints) -> None:
    lines, blanks = [line[:2000] for line in sample.filled], sample.lines.count("")
    rows, reading = [split_tokens(line) or [""] for line in lines], "read as a sentence a line, but it looks like "
    are_words = all(len(row) == 1 for row in rows) and len(rows) >= 2 * blanks + 2 > 2
    if are_words and not (hints.raw or unsegmented_tokenizer(lines)):
        sample.doubt(reading + "a word a line", "--source-format words or text decides")
    numbers = [int(row[0]) for row in rows if row[0].isdecimal() and len(row[0]) < 10]
    if len(rows) > 2 and len(numbers) == len(rows) and numbers == list(range(numbers[0], numbers[0] + len(rows))):
        sample.doubt(reading + "numbered lines", "put a tab after each number, or pass --source-format text")
