"""What shows a table with a sentence in each row, and what each of its columns holds."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from latticereorder.corpus.evidence.cells import (
    LINES_THAT_CONVINCE,
    MAX_COLUMNS,
    are_ids,
    are_labels,
    are_links,
    are_numbers,
    are_tags,
    has_phrases,
    mostly,
    share,
)
from latticereorder.corpus.evidence.doubt import Doubt
from latticereorder.corpus.evidence.titles import SHORT_TITLE, role_of_title
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.columns import BARS, SPACED_BARS, split_columns
from latticereorder.corpus.sample import Sample
from latticereorder.errors import excerpt

_SCORE = re.compile(r"(\w+= ?)?-?[0-9]*\.[0-9]+(e[-+]?[0-9]+)?( .*)?")
_LANGUAGE = re.compile(r"[a-z]{2,3}([-_][A-Za-z]{2,4})?")


class SampledTable(NamedTuple):
    """The columns of a sample."""

    separator: str
    #: As `--columns` names them.
    roles: tuple[str, ...]
    columns: list[list[str]]

    def cells(self, role: str) -> list[str]:
        """The column that has this role; empty if none has."""
        return self.columns[self.roles.index(role)] if role in self.roles else []

    def under(self, titles: Sequence[str]) -> "SampledTable":
        """The table with its source and target where the titles say that they are."""
        named = [role_of_title(title) for title in titles[: len(self.roles)]]
        if named.count("source") != 1 or named.count("target") != 1:
            return self
        rest = ["_" if role in ("source", "target") else role for role in self.roles]
        return self._replace(roles=tuple(own or other for own, other in zip_longest(named, rest)))

    def text_columns(self) -> tuple[int, ...]:
        """The source's, the target's, and between bars those of further references."""
        found = [self.roles.index(role) for role in ("source", "target") if role in self.roles]
        if self.separator == BARS and "target" in self.roles:
            for at in range(self.roles.index("target") + 1, len(self.roles)):
                cells = [cell for cell in self.columns[at] if cell]
                if not are_links(cells) and not are_numbers(cells):
                    found.append(at)
        return tuple(found)


def separator_of(sample: Sample, is_raw: bool) -> str:
    """Bars or the tab. In raw text, bars must stand alone in nearly every line."""
    if is_raw:
        return BARS if share(map(SPACED_BARS.search, sample.filled)) >= 0.9 else "\t"
    return BARS if share(map(_has_bars, sample.filled)) > 0.5 else "\t"


def _has_bars(line: str) -> bool:
    """Moses's empty factors put bars into every token."""
    return BARS in line and (SPACED_BARS.search(line) is not None or line.count(BARS) <= 2)


def named_table(sample: Sample, separator: str, roles: Sequence[str]) -> SampledTable:
    """The table whose columns the user has named."""
    return SampledTable(separator, tuple(roles), _columns(_rows(sample, separator), len(roles)))


def find_table(sample: Sample, separator: str, doubts: list[Doubt]) -> SampledTable | None:
    """The table, if most lines have the same columns."""
    if share(separator in line for line in sample.filled) <= 0.5:
        return None
    rows = _rows(sample, separator)
    width = _width(rows, separator)
    if not any(map(any, rows)) or not 0 < width <= MAX_COLUMNS:
        return None
    columns = _columns(rows, width)
    roles = _leading_roles(columns, separator, doubts)
    roles += _roles_after_source(columns[len(roles) - 1], columns[len(roles) :], separator)
    has_score = roles == ["source", "_"] and mostly(map(_SCORE.fullmatch, columns[1]))
    if separator == BARS and roles == ["source", "_"] and not has_score:
        roles = ["source", "target"]
    table = SampledTable(separator, tuple(roles), columns)
    targets = table.cells("target")
    if len(targets) >= LINES_THAT_CONVINCE and not targets[0] and share(targets) >= 0.75:
        reading = f"the first row, {excerpt(columns[0][0], 20)}, is read as a sentence without a target"
        doubts.append(Doubt(reading, remedy="if it is a caption, remove it"))
    if separator == BARS or "links" in roles:
        return table
    # Tabs may also stand between words, and then their number differs from line to line.
    if not mostly(len(row) <= width for row in rows) or share(len(row) >= width for row in rows) <= 0.5:
        return None
    if "id" in roles or "tags" in roles or has_score:
        return table
    return table if _are_sentences(table, doubts) else None


def _rows(sample: Sample, separator: str) -> list[list[str]]:
    return [split_columns(line.rstrip(" \t"), separator) for line in sample.filled]


def _columns(rows: list[list[str]], width: int) -> list[list[str]]:
    return [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]


def _width(rows: list[list[str]], separator: str) -> int:
    """The commonest number of cells, and one more for a last column of links that is mostly empty."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    width = max(widths, key=lambda width: (widths[width], width))
    last = [row[-1] for row in rows if len(row) == width]
    further = [row[-1] for row in rows if len(row) == width + 1]
    if separator != BARS and are_links(further) and not are_links(last):
        return width + 1
    return width


def _leading_roles(columns: list[list[str]], separator: str, doubts: list[Doubt]) -> list[str]:
    """Up to the source's. Tatoeba puts a number and a language before it, and WikiMatrix a score."""
    is_numbered = len(columns[0]) > 2 and all(map(str.isdigit, columns[0]))
    if separator == BARS and len(columns) == 2 and not is_numbered:
        return ["source"]  # Before bars, a lone token may well be a sentence.
    roles = ["id"] if are_ids(columns[0]) else []
    texts = [at for at, cells in enumerate(columns) if not are_labels(cells) and not are_links(cells)]
    for at in range(len(roles), max(texts, default=0)):
        if at in texts:
            if len(columns) == 2 or not all(map(_LANGUAGE.fullmatch, columns[at])):
                break
            reading = f"column {at + 1} is taken for a language's code, but may be the text"
            doubts.append(Doubt(reading, "--columns decides"))
        roles.append("_")
    return [*roles, "source"]


def _roles_after_source(source: list[str], others: list[list[str]], separator: str) -> list[str]:
    """Each role is given once, to the first column that fits it."""
    words = [split_tokens(cell) for cell in source]
    has_links = any(map(are_links, others))
    needs_target = has_links and len(others) == 2
    roles: list[str] = []
    for at, cells in enumerate(others):
        rows = [split_tokens(cell) for cell in cells]
        is_per_word = separator != BARS and mostly(len(a) == len(b) for a, b in zip(rows, words, strict=True))
        if are_links(cells):
            role = "links"
        elif is_per_word and not needs_target and _are_rows_of_tags(rows, words):
            role = "tags"
        elif are_numbers(cells) or (is_per_word and "tags" in roles):
            role = "_"
        elif are_labels(cells) and not has_links and any(map(has_phrases, others[at + 1 :])):
            role = "_"  # The target comes later.
        else:
            role = "target"
        roles.append("_" if role in roles else role)
    return roles


def _are_rows_of_tags(rows: list[list[str]], words: list[list[str]]) -> bool:
    """For a column that mostly has a token for each word of the source. A close translation has that too."""
    tokens, source_tokens = list(chain(*rows)), list(chain(*words))
    is_in_capitals = are_tags(source_tokens) and len(source_tokens) > 20
    if are_tags(tokens) and not is_in_capitals:
        return True
    lengths = list(map(len, words))
    if sum(length > 3 for length in lengths) < LINES_THAT_CONVINCE or len(set(lengths)) <= 3:
        return False
    # Tags of any other form, or the numbers of classes, show in that they are far fewer than the words.
    return 3 * len(set(tokens)) <= len(set(source_tokens)) or all(map(str.isdigit, tokens))


def _are_sentences(table: SampledTable, doubts: list[Doubt]) -> bool:
    """Whether columns that hold nothing but text are sentences, and not the words of one sentence."""
    source, *others = table.columns[table.roles.index("source") :]
    is_long = len(source) >= LINES_THAT_CONVINCE
    has_two_texts = has_phrases(source) and all(map(has_phrases, others[:1]))
    are_columns = has_two_texts or (has_phrases(source) and is_long)
    as_columns, as_words = f"columns {','.join(table.roles)}", "one sentence with tabs between words"
    option = "--columns (such as source,target or source,tags or word,tag) or --source-format text decides"
    if is_long and has_two_texts and table.roles == ("source", "target"):
        if _may_be_titles(source, others[0]):
            reading = f"the first row, {excerpt(source[0], 20)} and {excerpt(others[0][0], 20)}, is read as a sentence"
            doubts.append(Doubt(reading, remedy="if it is a header, remove it"))
    elif are_columns:
        doubts.append(Doubt(f"each line is read as {as_columns}, but may be {as_words}", option))
    elif len(source) > 1 and all(map(all, table.columns)):
        doubts.append(Doubt(f"each line is read as {as_words}, but may be {as_columns}", option))
    return are_columns


def _may_be_titles(*columns: list[str]) -> bool:
    """Whether the first row has a word or two in each cell, unlike nearly all others."""
    are_short = [all(map(SHORT_TITLE.fullmatch, row)) for row in zip(*columns, strict=True)]
    return are_short[0] and share(are_short[1:]) < 0.1
