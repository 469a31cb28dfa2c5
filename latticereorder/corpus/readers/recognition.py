"""The one place that tells from a sample of a source file what format it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from latticereorder.corpus.files import format_suffix, split_tokens
from latticereorder.corpus.readers.brackets import Brackets, looks_like_brackets
from latticereorder.corpus.readers.columns import BARS, column_reader
from latticereorder.corpus.readers.conll import Conll, looks_like_conll
from latticereorder.corpus.readers.reader_protocol import Reader, Sample, mostly
from latticereorder.corpus.readers.text import PlainText, plain_reader, tagged_reader
from latticereorder.corpus.readers.vertical import word_reader
from latticereorder.errors import log

_FORMAT_OF_SUFFIX = {".conllu": "conll", ".conll": "conll", ".conllx": "conll"} | dict.fromkeys(
    (".tree", ".trees", ".mrg", ".ptb"), "tree"
)
_ALIASES = {"conllu": "conll", "conllx": "conll", "brackets": "tree"}
#: Files that no reader takes, and that would pass for text.
_OTHER_FILES = {
    "JSON": re.compile(r'\s*(\{\s*"[^"]*"\s*:|\[\s*[\[{]?\s*"[^"]*"\s*[,:\]]).*'),
    "XML": re.compile(r"\s*<(\?xml|/?[a-zA-Z]\w*( \w+=[^<>]*)?/?>(\s*$|[^ ])).*"),
    "typed dependencies": re.compile(r"[\w:]+\(.+-\d+'*, .+-\d+'*\)\s*"),
    "lattices": re.compile(r"\(\(\('.*"),
}


@dataclass(frozen=True)
class Hints:
    """What the user has said about a source file."""

    source_format: str | None = None
    columns: Sequence[str] | None = None
    tag_column: str | None = None
    tag_factor: int | None = None
    #: If so, a bar or a slash in a token is part of the word.
    has_tags_elsewhere: bool = False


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
        reader = None if looks_like_conll(sample.filled) else word_reader(sample, hints.tag_column)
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


def _recognised(sample: Sample, hints: Hints) -> Reader:
    if looks_like_conll(sample.filled):
        return Conll(hints.tag_column)
    if looks_like_brackets(sample.filled):
        return Brackets.of(sample)
    if named := _FORMAT_OF_SUFFIX.get(format_suffix(sample.name)):
        return recognise(sample, replace(hints, source_format=named))
    has_bars = mostly((BARS in line for line in sample.filled), 0.51)
    has_factors = mostly("|" in line.split(None, 1)[0][1:-1] for line in sample.filled if line.split(None, 1))
    words = None if has_bars or has_factors else word_reader(sample, hints.tag_column)
    reader = words or column_reader(sample, lambda cells: _tokens(cells, hints)) or _tokens(sample, hints)
    if reader == PlainText():
        _warn_of_lookalikes(sample)
    return reader


def _tokens(sample: Sample, hints: Hints) -> Reader:
    tagged = None if hints.has_tags_elsewhere else tagged_reader(sample, hints.tag_factor)
    return tagged or plain_reader(sample)


def _warn_of_lookalikes(sample: Sample) -> None:
    lines = [line[:2000] for line in sample.filled]
    template = "%s: read as a sentence a line, but it looks like %s; %s, or pass --source-format text"
    for kind, pattern in _OTHER_FILES.items():
        if mostly(map(pattern.fullmatch, lines), 0.6):
            log.warning(template, sample.name, kind, "convert it to text or CoNLL-U")
    rows = [split_tokens(line) or [""] for line in lines]
    if all(len(row) == 1 for row in rows) and len(rows) >= 2 * sample.lines.count("") + 2 > 2:
        log.warning(template, sample.name, "a word a line", "pass --source-format words")
    numbers = [int(row[0]) for row in rows if row[0].isdecimal() and len(row[0]) < 10]
    if len(rows) > 2 and len(numbers) == len(rows) and numbers == list(range(numbers[0], numbers[0] + len(rows))):
        log.warning(template, sample.name, "numbered lines", "put a tab after each number")
