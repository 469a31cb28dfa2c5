"""A sentence a line, with other columns around it: a number, the target, links or tags."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of, split_tokens
from latticereorder.corpus.readers.link_notations import look_like_links
from latticereorder.corpus.readers.reader_protocol import Reader, Sample, look_like_tags, mostly
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import MismatchError, ReorderError, excerpt, log

BARS = "|||"
_SPACED_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_ID = re.compile(r"(?=\D*\d)[\w.:#-]{1,60}")
#: Two languages do not agree in length this often.
_LINES_THAT_CONVINCE = 8


def split_columns(line: str, separator: str) -> list[str]:
    """Bars that stand alone go before those that touch a word, which may itself be a bar."""
    cells = _SPACED_BARS.split(line) if separator == BARS else []
    return [cell.strip(" \t") for cell in (cells if len(cells) > 1 else line.split(separator))]


@dataclass(frozen=True)
class Columns(Reader):
    """`roles` names each column as `--columns` does, and `tokens` reads the source's."""

    format = "columns"
    separator: str
    roles: tuple[str, ...]
    tokens: Reader

    def __str__(self) -> str:
        roles = [f"source ({self.tokens})" if role == "source" else role for role in self.roles]
        return f" {BARS} ".join(roles) if self.separator == BARS else "columns " + ", ".join(roles)

    @property
    def has_links(self) -> bool:  # type: ignore[override]
        return "links" in self.roles

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        """A line with no number is no sentence; nor are blank lines at the end of a file that holds a whole corpus."""
        blanks: list[NumberedLine] = []
        for number, line in lines_of(chunks):
            if line.strip(" \t") or not (self.has_links or self.roles[0] == "id"):
                yield from blanks
                yield number, line
                blanks = []
            elif self.roles[0] != "id":
                blanks.append((number, line))

    def cells(self, text: str, place: str) -> dict[str, str]:
        """A line's cells by role. Editors strip the tabs before empty last columns."""
        cells = split_columns(text.rstrip(" \t"), self.separator)
        lacks_bars = self.separator == BARS and len(cells) < len(self.roles)
        lacks_id = self.roles[0] == "id" and " " in cells[0]
        if any(cells) and (len(cells) > len(self.roles) or lacks_bars or lacks_id):
            expected = (f" {BARS} " if self.separator == BARS else ", a tab, ").join(self.roles)
            raise ReorderError(
                f"{place}: expected {expected}, not {excerpt(text)}; mend it, or pass --columns or --source-format text"
            )
        return dict(zip(self.roles, cells + [""] * len(self.roles), strict=False))

    def parse(self, text: str, name: str, number: int) -> Sentence:
        cells = self.cells(text, f"{name}:{number}")
        sentence = self.tokens.parse(cells["source"], name, number)
        if "target" in cells:
            sentence.target = tuple(split_tokens(cells["target"]))
        if "tags" in cells:
            sentence.tags = tuple(split_tokens(cells["tags"]))
            if len(sentence.tags) != len(sentence):
                raise MismatchError(
                    f"{sentence.place}: {len(sentence.tags)} tags for {len(sentence)} words; "
                    "give one for each word, or say with --columns what the columns hold"
                )
        return sentence

    def links(self, text: str) -> str:
        return "".join(split_columns(text, self.separator)[self.roles.index("links") :][:1])


def column_reader(
    sample: Sample, tokens: Callable[[Sample], Reader], roles: Sequence[str] | None = None, separator: str | None = None
) -> Columns | None:
    """The reader, if most lines have the same columns. `tokens` chooses the reader of the source's column."""
    if separator is None:
        separator = BARS if mostly(map(_has_bars, sample.filled), 0.51) else "\t"
    rows = [split_columns(line.rstrip(" \t"), separator) for line in sample.filled]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width = len(roles) if roles else max(widths, key=lambda width: (widths[width], width), default=0)
    if not roles and not (widths and mostly((separator in line for line in sample.filled), 0.51)):
        return None
    last, further = ([row[at] for row in rows if len(row) == at + 1] for at in (width - 1, width))
    if not roles and separator != BARS and look_like_links(further) and not look_like_links(last):
        width += 1  # Most lines have no links.
    columns = [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]
    is_regular = mostly(len(row) <= width for row in rows) and mostly((len(row) >= width for row in rows), 0.51)
    roles = roles or _roles(sample.name, columns, separator, is_regular)
    if roles is None:
        return None
    source = Sample(sample.name, columns[roles.index("source")])
    return Columns(separator, tuple(roles), tokens(Sample(sample.name, []) if "tags" in roles else source))


def _has_bars(line: str) -> bool:
    """Moses's empty factors put bars into every token."""
    return BARS in line and (_SPACED_BARS.search(line) is not None or line.count(BARS) <= 2)


def _are_ids(cells: Sequence[str]) -> bool:
    """Whether these name sentences: all differ, and each has a digit and no space."""
    differ = len(set(cells)) == len(cells) if len(cells) > 1 else cells[0].lstrip("0") in ("", "1")
    return differ and mostly(map(_ID.fullmatch, cells))


def _roles(name: str, columns: list[list[str]], separator: str, is_regular: bool) -> list[str] | None:
    # Before bars, a lone token may well be a sentence.
    may_have_ids = separator != BARS or len(columns) > 2 or len(columns[0]) > 2 and all(map(str.isdigit, columns[0]))
    roles = ["id", "source"] if may_have_ids and _are_ids(columns[0]) else ["source"]
    source, others = columns[len(roles) - 1], columns[len(roles) :]
    lengths = [len(split_tokens(cell)) for cell in source]
    has_links = any(map(look_like_links, others))
    for cells in others:
        tokens = [split_tokens(cell) for cell in cells]
        is_per_word = separator != BARS and mostly(len(each) == n for each, n in zip(tokens, lengths, strict=True))
        is_annotation = is_per_word and (
            look_like_tags([token for each in tokens for token in each])
            or (sum(length > 3 for length in lengths) >= _LINES_THAT_CONVINCE and len(set(lengths)) > 3)
        )
        if look_like_links(cells):
            role = "links"
        elif is_annotation and not (has_links and len(others) == 2):
            role = "tags"
        else:
            is_number = mostly(cell.replace(" ", "").replace(".", "").isdigit() for cell in cells)
            role = "_" if is_number or (is_per_word and "tags" in roles) else "target"
        roles.append("_" if role in roles else role)
    if separator == BARS and roles == ["source", "_"]:
        return ["source", "target"]
    if separator == BARS or has_links or ("id" in roles or "tags" in roles) and is_regular:
        return roles
    return _doubtful(name, roles, columns) if is_regular else None


def _doubtful(name: str, roles: list[str], columns: list[list[str]]) -> list[str] | None:
    """Columns of text, unless the tabs only part words."""
    has_phrases = [any(" " in cell for cell in cells) for cells in columns]
    are_columns = all(has_phrases[:2]) or (has_phrases[0] and len(columns[0]) >= _LINES_THAT_CONVINCE)
    if are_columns or len(columns[0]) > 1 and all(map(all, columns)):
        readings = [f"columns {','.join(roles)}", "one sentence with tabs between words"]
        log.warning(
            "%s: each line is read as %s, but may be %s; --columns (such as source,target or source,tags or word,tag) "
            "or --source-format text decides",
            *(name, *(readings if are_columns else readings[::-1])),
        )
    return roles if are_columns else None
