"""A word a line, as taggers and older parsers write it. Each sentence is rewritten as CoNLL-U, and read as that."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of, split_tokens
from latticereorder.corpus.readers.conll import COLUMNS, UNIVERSAL_TAGS, check_size, parse_conll
from latticereorder.corpus.readers.reader_protocol import (
    MAX_COLUMNS,
    Reader,
    Sample,
    look_like_chunk_labels,
    look_like_tags,
    mostly,
    tag_column,
)
from latticereorder.corpus.sentence import NO_TAG, Sentence
from latticereorder.errors import ReorderError, excerpt

_ENDS = ("EOS", "</s>")
#: The word `#` before a chunk label is no comment.
_COMMENT = re.compile(
    r"# ?[\w.]+( \w+)? =( .*)?|#(\w+=|begin document|end document)[^\t]*|# (?!(\S+ )*(O|[BIESLU]-\S+)$)\S*[a-z]{2}.*"
)
_GLOBAL_COLUMNS = re.compile(r"# ?global\.columns ?= ?(.*)")
_NAMES = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
_NO_WORD = re.compile(
    r"</?[a-zA-Z][^<>\t]*>"  # TreeTagger passes SGML through.
    r"|-DOCSTART-(\s.*)?|%%(?!\t).*|# S-ID:.*"  # CoNLL-2003, TnT, Juman
    r"|[*+] (\d+ )?-?\d+[DPAI]( .*)?|@( \S+){4} \d+ .*"  # The phrases of CaboCha and KNP; Juman's other readings
)
_ID = re.compile(r"[0-9]{1,6}([-.][0-9]+)?")
_STOPS = frozenset(".!?。！？")
_CORENLP = ("id", "word", "lemma", "tag", "_", "head", "relation")


def is_word_row(line: str) -> bool:
    """Whether a line holds a word, and is no comment, markup or end of a sentence."""
    line = line.strip(" \t")
    return bool(line) and line not in _ENDS and not (_NO_WORD.fullmatch(line) or _COMMENT.fullmatch(line))


def _cells(line: str, by_tabs: bool) -> list[str]:
    """TnT and SENNA pad their columns."""
    if not by_tabs:
        return split_tokens(line)
    cells = [cell.strip(" ") for cell in line.rstrip(" \t").split("\t")]
    if len(cells) >= len(_CORENLP) and _ID.fullmatch(cells[0]):
        return [cell or NO_TAG for cell in cells]  # A parser's column may be empty.
    return [cell for cell in cells if cell]


@dataclass(frozen=True)
class WordLines(Reader):
    """`roles` names each column as `--columns` does. Other columns are kept in MISC."""

    format = "words"
    roles: tuple[str, ...]
    by_tabs: bool = True
    #: For a file that marks no sentences.
    ends_at_stops: bool = False
    tag_column: str | None = None

    def __str__(self) -> str:
        return f"a word a line, columns {', '.join(self.roles)}"

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        rows: list[str] = []
        first = size = 0
        has_words = has_stopped = False
        for (number, line), (_, after) in pairwise(chain(lines_of(chunks), [(0, "")])):
            is_row, is_end = is_word_row(line), line.strip(" \t") in _ENDS
            is_blank = not line.strip(" \t")
            starts = has_words and is_row and self._starts(line, rows[-1], has_stopped)
            if is_end or starts or (has_words and is_blank and not self._continues(after)):
                # An end mark alone is an empty sentence.
                yield first if rows else number, "\n".join(rows)
                rows, size, has_words = [], 0, False
            if is_end or (is_blank and not rows):
                continue
            first, size = first if rows else number, size + len(line) + 1
            rows.append(line)
            if is_row:
                has_words, has_stopped = True, self.ends_at_stops and self.is_stop(line)
            check_size(size, name, first)
        if has_words:
            yield first, "\n".join(rows)

    def _starts(self, line: str, before: str, has_stopped: bool) -> bool:
        if self.roles[0] != "id":
            return has_stopped and not self.is_stop(line)
        return split_tokens(line)[0] == "1" and not before.lstrip(" ").startswith(("1-", "0"))

    def _continues(self, line: str) -> bool:
        """Word numbers show that a blank line before this one is stray."""
        number = "".join(split_tokens(line)[:1])
        return self.roles[0] == "id" and number.isdigit() and number != "1"

    def is_stop(self, line: str) -> bool:
        """Whether a row holds a word that ends a sentence."""
        row = dict(zip(self.roles, _cells(line, self.by_tabs), strict=False))
        return row.get("word") in _STOPS or row.get("tag") == "SENT"

    def parse(self, text: str, name: str, number: int) -> Sentence:
        lines, count = [], 0
        for at, line in enumerate(text.split("\n"), number):
            # Inside a sentence, what has the columns of a word is one, though it starts as a comment does.
            if is_word_row(line) or (count and line.startswith(("#", "%%")) and self._fills_row(line)):
                count += 1
                lines.append(self._conll_row(line, count, f"{name}:{at}"))
            else:
                lines.append(line if _COMMENT.fullmatch(line) and not _GLOBAL_COLUMNS.match(line) else "")
        return parse_conll("\n".join(lines), name, number, self.tag_column)

    def _fills_row(self, line: str) -> bool:
        return self.roles[0] == "word" and len(_cells(line, self.by_tabs)) == len(self.roles) > 1

    def _conll_row(self, line: str, count: int, place: str) -> str:
        cells = _cells(line, self.by_tabs)
        due = max(at for at, role in enumerate(self.roles, 1) if role in ("word", "tag", "head"))
        if len(cells) < due:
            raise ReorderError(
                f"{place}: {excerpt(line)} lacks a column of {','.join(self.roles)}; "
                "mend it, or pass --columns or --source-format text"
            )
        row = {"id": str(count), **dict(zip(self.roles, cells, strict=False))}
        if "tag" in row and not row["tag"].isascii():
            row["tag"] = row["tag"].partition(",")[0] or row["tag"]  # MeCab's features follow the part of speech.
        others = [
            f"Column{at + 1}={cell.replace('|', ',')}"
            for at, cell in enumerate(cells)
            if cell != NO_TAG and self.roles[at : at + 1] in ((), ("_",))
        ]
        row["misc"] = "|".join([row["misc"], *others] if row.get("misc", NO_TAG) != NO_TAG else others) or NO_TAG
        return "\t".join(row.get(column, NO_TAG) for column in COLUMNS)


def named_columns(sample: Sample) -> tuple[str, ...] | None:
    """The roles that the first line of CoNLL-U Plus gives, if the rows have that many columns."""
    if not (sample.lines and (header := _GLOBAL_COLUMNS.match(sample.lines[0]))) or "FORM" not in header[1].split():
        return None
    roles = tuple(COLUMNS[_NAMES.index(name)] if name in _NAMES else "_" for name in header[1].split())
    return (
        roles
        if mostly(len(_cells(line, "\t" in line)) == len(roles) for line in sample.lines if is_word_row(line))
        else None
    )


def word_reader(
    sample: Sample, tag_column: str | None, roles: Sequence[str] | None = None, is_forced: bool = False
) -> WordLines | None:
    """The reader, if the sample has a word a line and a sign of it: tags, word numbers or end marks."""
    lines = list(filter(is_word_row, sample.lines))
    by_tabs = mostly(("\t" in line.strip(" \t") for line in lines), 0.51)
    rows = [_cells(line, by_tabs) for line in lines]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 1
    columns = [[row[at] for row in rows if len(row) >= width] for at in range(min(width, MAX_COLUMNS))]
    has_marks = any(line.strip(" \t") in _ENDS for line in sample.lines)
    has_breaks = has_marks or "" in sample.lines
    roles = roles or named_columns(sample)
    if roles is None:
        roles = _roles(columns)
        is_regular = mostly((len(row) == width or (by_tabs or has_marks) and len(row) > 1 for row in rows), 0.9)
        if not is_forced and not (is_regular and _is_convincing(sample, columns, roles, by_tabs, has_marks)):
            return None
        if len(words := columns[roles.index("word")]) > 2 and len(set(words)) == 1 < max(map(len, map(set, columns))):
            sample.doubt(
                f"read as a word a line, but each word is {excerpt(words[0])}", "--columns names another column"
            )
    reader = WordLines(tuple(roles), by_tabs, not has_breaks and roles[0] != "id", tag_column)
    is_guess = reader.ends_at_stops and not any(row[1:2] == ["SENT"] for row in rows)
    if is_guess and (any(map(reader.is_stop, lines[:-1])) or not (by_tabs or is_forced or sample.ends_in_blank)):
        reading = "read as a word a line, where . ! and ? end a sentence, as no blank line does"
        sample.doubt(reading, "if each line is a sentence, pass --source-format text")
    return reader


def _counts_words(cells: Sequence[str]) -> bool:
    """Word numbers count up from 1, and start again."""
    if not mostly(map(_ID.fullmatch, cells), 1):
        return False
    numbers = [0, *(int(cell) for cell in cells if cell.isdigit())]
    return mostly((after in (1, before + 1) for before, after in pairwise(numbers)), 0.9)


def _roles(columns: list[list[str]]) -> list[str]:
    is_numbered = (
        len(columns) > 1
        and mostly(map(_ID.fullmatch, columns[0]), 0.6)
        and ("1" in columns[0][:5] or "0" in columns[0][:5])
    )
    # Where words count from 0, a head of 0 can mean two things, so numbers and heads are left unread.
    roles = ["_" if columns[0][0] == "0" else "id", "word"] if is_numbered else ["word"]
    first = len(roles)
    if roles[0] == "id" and len(columns) == len(_CORENLP) and all(c.isdigit() or c == NO_TAG for c in columns[5]):
        return list(_CORENLP)
    roles += ["_"] * (len(columns) - first)
    words = columns[first - 1]
    if (found := tag_column(words, columns[first:])) is not None:
        tag = first + found
        is_universal = set(columns[tag]) <= UNIVERSAL_TAGS
        roles[tag] = "tag"
        if is_universal and tag_column(words, columns[tag + 1 : tag + 2]) == 0 and columns[tag + 1] != columns[tag]:
            roles[tag : tag + 2] = "upos", "tag"
    for at in range(first, len(columns)):
        cells = columns[at]
        if roles[at] != "_":
            continue
        are_heads = "0" in cells and all(cell.isdigit() and len(cell) < 4 or cell == NO_TAG for cell in cells)
        if "head" not in roles and are_heads and columns[0][0] != "0" and (is_numbered or len(columns) <= 4):
            roles[at] = "head"
        elif "head" in roles and "relation" not in roles and mostly((cell[0].isalpha() for cell in cells), 0.6):
            roles[at] = "relation"
        elif "lemma" not in roles and mostly((a[0].lower() == b[0].lower() for a, b in zip(words, cells, strict=True))):
            roles[at] = "lemma"
    return roles


def _is_convincing(sample: Sample, columns: list[list[str]], roles: list[str], by_tabs: bool, has_marks: bool) -> bool:
    words = columns[roles.index("word")]
    if len(columns) in (1, MAX_COLUMNS) or not mostly((" " not in word for word in words), 0.6):
        return False
    has_breaks = "" in sample.lines
    has_labels = any(map(look_like_chunk_labels, columns[1:]))
    if roles[0] != "word":
        restarts = 1 < len(set(columns[0])) < len(columns[0])
        counts = _counts_words(columns[0])
        return (restarts and by_tabs) or (counts and ("tag" in roles or (restarts and has_breaks)))
    if "tag" not in roles:
        is_closed = has_breaks and len(words) > 3 and len(words) >= 2 * sample.lines.count("")
        return (has_labels and len(words) > 1) or (by_tabs and (has_marks or is_closed))
    if has_marks or (by_tabs and has_breaks):
        return True
    if by_tabs:
        return not look_like_tags(words)
    tags = columns[roles.index("tag")]
    # Sentences of one length can have few words in some column too.
    has_sentences = len(columns) <= 3 and 2 < sample.lines.count("") < len(words) / 3
    return len(words) > 1 and not look_like_tags(words) and (has_sentences or look_like_tags(tags))
