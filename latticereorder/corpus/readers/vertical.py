"""A word a line, as taggers and older parsers write it. Each sentence is rewritten as CoNLL-U, and read as that."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of, split_tokens
from latticereorder.corpus.readers.conll import COLUMNS, check_size, parse_conll
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.sentence import NO_TAG, Sentence
from latticereorder.errors import ReorderError, excerpt

END_MARKS = ("EOS", "</s>")
#: The word `#` before a chunk label is no comment.
_COMMENT = re.compile(
    r"# ?[\w.]+( \w+)? =( .*)?|#(\w+=|begin document|end document)[^\t]*|# (?!(\S+ )*(O|[BIESLU]-\S+)$)\S*[a-z]{2}.*"
    # GermEval gives each sentence's source and date between tabs. No column there has a tag or a label.
    r"|#(?!.*\t([A-Z$]+|[BIESLU]-\S+|[#_]|\S*(詞|記号)\S*)(\t|$))\t.*(://|[^\W\d][0-9]|[0-9][-./][0-9]+[-./]).*"
)
GLOBAL_COLUMNS = re.compile(r"# ?global\.columns ?= ?(.*)")
_NO_WORD = re.compile(
    r"</?[a-zA-Z][^<>\t]*>"  # TreeTagger passes SGML through.
    r"|-DOCSTART-(\s.*)?|%%(?!\t).*|# S-ID:.*"  # CoNLL-2003, TnT, Juman
    r"|[*+] (\d+ )?-?\d+[DPAI]( .*)?|@( \S+){4} \d+ .*"  # The phrases of CaboCha and KNP; Juman's other readings
)
WORD_NUMBER = re.compile(r"[0-9]{1,6}([-.][0-9]+)?")
_STOPS = frozenset(".!?。！？")
CORENLP_COLUMNS = ("id", "word", "lemma", "tag", "_", "head", "relation")


def is_word_row(line: str) -> bool:
    """Whether a line holds a word, and is no comment, markup or end of a sentence."""
    line = line.strip(" \t")
    return bool(line) and line not in END_MARKS and not (_NO_WORD.fullmatch(line) or _COMMENT.fullmatch(line))


def word_cells(line: str, by_tabs: bool) -> list[str]:
    """The cells of a row, without the padding of TnT and SENNA."""
    if not by_tabs:
        return split_tokens(line)
    cells = [cell.strip(" ") for cell in line.rstrip(" \t").split("\t")]
    if len(cells) >= len(CORENLP_COLUMNS) and WORD_NUMBER.fullmatch(cells[0]):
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
            is_row, is_end = self._is_row(line), line.strip(" \t") in END_MARKS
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

    def _is_row(self, line: str) -> bool:
        return is_word_row(line) and not (self.roles[0] == "id" and line.startswith("#"))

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
        row = dict(zip(self.roles, word_cells(line, self.by_tabs), strict=False))
        return row.get("word") in _STOPS or row.get("tag") == "SENT"

    def parse(self, text: str, name: str, number: int) -> Sentence:
        lines, count = [], 0
        for at, line in enumerate(text.split("\n"), number):
            # Inside a sentence, what has the columns of a word is one, though it starts as a comment does.
            if self._is_row(line) or (count and line.startswith(("#", "%%")) and self._fills_row(line)):
                count += 1
                lines.append(self._conll_row(line, count, f"{name}:{at}"))
            else:
                lines.append(line if _COMMENT.fullmatch(line) and not GLOBAL_COLUMNS.match(line) else "")
        return parse_conll("\n".join(lines), name, number, self.tag_column)

    def _fills_row(self, line: str) -> bool:
        return self.roles[0] == "word" and len(word_cells(line, self.by_tabs)) == len(self.roles) > 1

    def _conll_row(self, line: str, count: int, place: str) -> str:
        cells = word_cells(line, self.by_tabs)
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
