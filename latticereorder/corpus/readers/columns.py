"""A sentence a line, with other columns around it: a number, the target, links or tags."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from latticereorder.corpus.annotation.tokeniser import unsegmented_tokenizer
from latticereorder.corpus.files import Chunk, NumberedLine, lines_of, split_tokens
from latticereorder.corpus.readers.link_notations import look_like_links
from latticereorder.corpus.readers.reader_protocol import MAX_COLUMNS, Reader, Sample, look_like_tags, mostly
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import MismatchError, ReorderError, excerpt

BARS = "|||"
_SPACED_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_ID = re.compile(r"(?=\D*\d)[\w.:#-]{1,60}")
_NUMBERS = re.compile(r"(\w+[=:] ?)?[-+]?[0-9.]+(e[-+]?[0-9]+)?( +(\w+[=:] ?)?[-+]?[0-9.]+(e[-+]?[0-9]+)?)*")
_SCORE = re.compile(r"(\w+= ?)?-?[0-9]*\.[0-9]+(e[-+]?[0-9]+)?( .*)?")
_LANGUAGE = re.compile(r"[a-z]{2,3}([-_][A-Za-z]{2,4})?")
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

    def cells(self, text: str, place: str) -> list[str]:
        """A cell for each role. Editors strip the tabs before empty last columns."""
        cells = split_columns(text.rstrip(" \t"), self.separator)
        lacks_bars = self.separator == BARS and len(cells) < len(self.roles)
        lacks_id = self.roles[0] == "id" and (" " in cells[0] or len(cells) == 1 and not _ID.fullmatch(cells[0]))
        if any(cells) and (len(cells) > len(self.roles) or lacks_bars or lacks_id):
            expected = (f" {BARS} " if self.separator == BARS else ", a tab, ").join(self.roles)
            raise ReorderError(
                f"{place}: expected {expected}, not {excerpt(text)}; "
                "mend it, or for a source pass --columns or --source-format text"
            )
        return (cells + [""] * len(self.roles))[: len(self.roles)]

    def parse(self, text: str, name: str, number: int) -> Sentence:
        cells = dict(zip(self.roles, self.cells(text, f"{name}:{number}"), strict=True))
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

    def ids(self, sample: Sample) -> list[str]:
        return [split_columns(line, self.separator)[0] for line in sample.filled if self.roles[0] == "id"]

    def text_columns(self, sample: Sample) -> list[int]:
        """The source's, the target's, and between bars those of further references."""
        named = [self.roles.index(role) for role in ("source", "target") if role in self.roles]
        rows = [split_columns(line, self.separator) for line in sample.filled]
        further = range(named[1] + 1, len(self.roles)) if self.separator == BARS and named[1:] else ()
        cells = {at: [row[at] for row in rows if at < len(row)] for at in further}
        return named + [at for at in further if not (look_like_links(cells[at]) or are_numbers(cells[at]))]


def column_reader(
    sample: Sample, tokens: Callable[[Sample], Reader], roles: Sequence[str] | None = None, separator: str | None = None
) -> Columns | None:
    """The reader, if most lines have the same columns. `tokens` chooses the reader of the source's column."""
    if separator is None:
        separator = BARS if mostly(map(_has_bars, sample.filled), 0.51) else "\t"
    rows = [split_columns(line.rstrip(" \t"), separator) for line in sample.filled]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width = len(roles) if roles else max(widths, key=lambda width: (widths[width], width), default=0)
    if not roles and not (
        any(map(any, rows)) and 0 < width <= MAX_COLUMNS and mostly((separator in line for line in sample.filled), 0.51)
    ):
        return None
    last, further = ([row[at] for row in rows if len(row) == at + 1] for at in (width - 1, width))
    if not roles and separator != BARS and look_like_links(further) and not look_like_links(last):
        width += 1  # Most lines have no links.
    columns = [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]
    is_regular = mostly(len(row) <= width for row in rows) and mostly((len(row) >= width for row in rows), 0.51)
    roles = roles or _roles(sample, columns, separator, is_regular)
    if roles is None:
        return None
    source = Sample(sample.name, columns[roles.index("source")])
    return Columns(separator, tuple(roles), tokens(Sample(sample.name, []) if "tags" in roles else source))


def has_spaced_bars(line: str) -> bool:
    return _SPACED_BARS.search(line) is not None


def _has_bars(line: str) -> bool:
    """Moses's empty factors put bars into every token."""
    return BARS in line and (has_spaced_bars(line) or line.count(BARS) <= 2)


def are_ids(cells: Sequence[str]) -> bool:
    """Whether these name sentences: all differ, and each has a digit and no space."""
    differ = len(set(cells)) == len(cells) if len(cells) > 1 else cells[0].lstrip("0") in ("", "1")
    return differ and mostly(map(_ID.fullmatch, cells))


def are_numbers(cells: Sequence[str]) -> bool:
    """Or scores with their names."""
    return mostly(_NUMBERS.fullmatch(cell[:200].rstrip(" =-")) for cell in cells)


def _are_labels(cells: Sequence[str]) -> bool:
    """Whether these say something about sentences, as scores, addresses or names that many of them share do."""
    if not all(cell.isascii() and cell and " " not in cell for cell in cells):
        return False
    return are_numbers(cells) or all("://" in cell for cell in cells) or 2 * len(set(cells)) <= len(cells)


def _leading_roles(sample: Sample, columns: list[list[str]], separator: str) -> list[str]:
    """Up to the source's. Tatoeba puts a number and a language before it, and WikiMatrix a score."""
    # Before bars, a lone token may well be a sentence.
    may_have_ids = separator != BARS or len(columns) > 2 or len(columns[0]) > 2 and all(map(str.isdigit, columns[0]))
    roles = ["id"] if may_have_ids and are_ids(columns[0]) else []
    texts = [at for at, cells in enumerate(columns) if not (_are_labels(cells) or look_like_links(cells))]
    while may_have_ids and texts and (at := len(roles)) < texts[-1] and (roles or len(columns) > 2 or at < texts[0]):
        if at in texts and not all(map(_LANGUAGE.fullmatch, columns[at])):
            break
        if at in texts:
            sample.doubt(f"column {at + 1} is taken for a language's code, but may be the text", "--columns decides")
        roles.append("_")
    return [*roles, "source"]


def _roles(sample: Sample, columns: list[list[str]], separator: str, is_regular: bool) -> list[str] | None:
    roles = _leading_roles(sample, columns, separator)
    source, others = columns[len(roles) - 1], columns[len(roles) :]
    lengths = [len(split_tokens(cell)) for cell in source]
    has_links = any(map(look_like_links, others))
    for at, cells in enumerate(others, 1):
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
            is_label = _are_labels(cells) and any(map(_has_phrases, others[at:])) and not has_links
            role = "_" if are_numbers(cells) or is_label or (is_per_word and "tags" in roles) else "target"
        roles.append("_" if role in roles else role)
    has_score = roles == ["source", "_"] and mostly(map(_SCORE.fullmatch, others[0]))
    if separator == BARS and roles == ["source", "_"] and not has_score:
        return ["source", "target"]
    if separator == BARS or has_links or ("id" in roles or "tags" in roles or has_score) and is_regular:
        return roles
    return _doubtful(sample, roles, columns) if is_regular else None


def _has_phrases(cells: Sequence[str]) -> bool:
    return any(" " in cell for cell in cells) or unsegmented_tokenizer(cells) is not None


def _doubtful(sample: Sample, roles: list[str], columns: list[list[str]]) -> list[str] | None:
    """Columns of text, unless the tabs only part words."""
    has_phrases = list(map(_has_phrases, columns[roles.index("source") :]))
    are_columns = all(has_phrases[:2]) or (has_phrases[0] and len(columns[0]) >= _LINES_THAT_CONVINCE)
    if are_columns or len(columns[0]) > 1 and all(map(all, columns)):
        readings = [f"columns {','.join(roles)}", "one sentence with tabs between words"]
        reading = "each line is read as {}, but may be {}".format(*(readings if are_columns else readings[::-1]))
        option = "--columns (such as source,target or source,tags or word,tag) or --source-format text decides"
        sample.doubt(reading, option)
    return roles if are_columns else None
