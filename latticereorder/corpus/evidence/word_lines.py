"""What shows a file with a word a line, and what each of its columns holds."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from latticereorder.corpus.annotation.tokeniser import unsegmented_tokenizer
from latticereorder.corpus.evidence.cells import MAX_COLUMNS, are_chunk_labels, are_tags, column_of_tags, mostly, share
from latticereorder.corpus.evidence.doubt import Doubt
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.conll import COLUMNS, UNIVERSAL_TAGS
from latticereorder.corpus.readers.vertical import (
    CORENLP_COLUMNS,
    END_MARKS,
    GLOBAL_COLUMNS,
    WORD_NUMBER,
    WordLines,
    is_word_row,
    word_cells,
)
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.sentence import NO_TAG
from latticereorder.errors import excerpt

#: What CoNLL-U Plus calls the `COLUMNS`.
_PLUS_NAMES = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")


def named_columns(sample: Sample) -> tuple[str, ...] | None:
    """The roles that the first line of CoNLL-U Plus gives, if the rows have that many columns."""
    header = GLOBAL_COLUMNS.match(sample.lines[0]) if sample.lines else None
    if header is None or "FORM" not in header[1].split():
        return None
    roles = tuple(COLUMNS[_PLUS_NAMES.index(name)] if name in _PLUS_NAMES else "_" for name in header[1].split())
    rows = (word_cells(line, "\t" in line) for line in sample.lines if is_word_row(line))
    return roles if mostly(len(row) == len(roles) for row in rows) else None


def word_reader(
    sample: Sample,
    tag_column: str | None,
    doubts: list[Doubt],
    roles: Sequence[str] | None = None,
    is_named: bool = False,
) -> WordLines | None:
    """The reader, if the user has named this format or the sample shows it by tags, word numbers or end marks."""
    lines = list(filter(is_word_row, sample.lines))
    unmarked = [line for line in lines if not line.startswith("#")]
    if mostly(WORD_NUMBER.fullmatch(split_tokens(line)[0]) for line in unmarked):
        lines = unmarked  # Where rows start with numbers, `#` is no word.
    by_tabs = share("\t" in line.strip(" \t") for line in lines) > 0.5
    rows = [word_cells(line, by_tabs) for line in lines]
    has_end_marks = any(line.strip(" \t") in END_MARKS for line in sample.lines)
    roles = roles or named_columns(sample)
    if roles is None:
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 1
        may_be_ragged = by_tabs or has_end_marks
        if not is_named and share(len(row) == width or (may_be_ragged and len(row) > 1) for row in rows) < 0.9:
            return None
        columns = [[row[at] for row in rows if len(row) >= width] for at in range(min(width, MAX_COLUMNS))]
        roles = _roles(columns)
        if not is_named and not _is_convincing(sample, columns, roles, by_tabs, has_end_marks):
            return None
        words = columns[roles.index("word")]
        if len(words) > 2 and len(set(words)) == 1 and any(len(set(cells)) > 1 for cells in columns):
            reading = f"read as a word a line, but each word is {excerpt(words[0])}"
            doubts.append(Doubt(reading, "--columns names another column"))
        elif "tag" not in roles and are_tags(words) and 2 * len(set(words)) < len(words):
            doubts.append(Doubt("read as a word a line, but the words look like tags", "--columns tag,word decides"))
    marks_sentences = has_end_marks or "" in sample.lines or roles[0] == "id"
    reader = WordLines(tuple(roles), by_tabs, ends_at_stops=not marks_sentences, tag_column=tag_column)
    if not marks_sentences and not any(row[1:2] == ["SENT"] for row in rows):
        may_be_text = not (by_tabs or is_named or sample.ends_in_blank)
        if may_be_text or any(map(reader.is_stop, lines[:-1])):
            reading = "read as a word a line, where . ! and ? end a sentence, as no blank line does"
            doubts.append(Doubt(reading, "if each line is a sentence, pass --source-format text"))
    return reader


def _roles(columns: list[list[str]]) -> list[str]:
    first = columns[0]
    starts_count = "0" in first[:5] or "1" in first[:5]
    is_numbered = len(columns) > 1 and starts_count and share(map(WORD_NUMBER.fullmatch, first)) >= 0.6
    # Where words count from 0, a head of 0 can mean two things, so numbers and heads are left unread.
    counts_from_0 = first[:1] == ["0"]
    roles = ["_" if counts_from_0 else "id", "word"] if is_numbered else ["word"]
    if roles[0] == "id" and len(columns) == len(CORENLP_COLUMNS):
        heads = columns[CORENLP_COLUMNS.index("head")]
        if all(cell.isdigit() or cell == NO_TAG for cell in heads):
            return list(CORENLP_COLUMNS)
    may_have_heads = not counts_from_0 and (is_numbered or len(columns) <= 4)
    return roles + _roles_after_word(columns[len(roles) - 1], columns[len(roles) :], may_have_heads)


def _roles_after_word(words: list[str], columns: list[list[str]], may_have_heads: bool) -> list[str]:
    roles = ["_"] * len(columns)
    tag = column_of_tags(words, columns)
    if tag is not None:
        roles[tag] = "tag"
        is_universal = set(columns[tag]) <= UNIVERSAL_TAGS
        if is_universal and column_of_tags(words, columns[tag + 1 : tag + 2]) == 0 and columns[tag + 1] != columns[tag]:
            roles[tag : tag + 2] = "upos", "tag"
    for at, cells in enumerate(columns):
        if roles[at] != "_":
            continue
        if "head" not in roles and may_have_heads and _are_heads(cells):
            roles[at] = "head"
        elif "head" in roles and "relation" not in roles and share(cell[0].isalpha() for cell in cells) >= 0.6:
            roles[at] = "relation"
        elif "lemma" not in roles and mostly(a[0].lower() == b[0].lower() for a, b in zip(words, cells, strict=True)):
            roles[at] = "lemma"
    return roles


def _are_heads(cells: Sequence[str]) -> bool:
    return "0" in cells and all((cell.isdigit() and len(cell) < 4) or cell == NO_TAG for cell in cells)


def _count_words(cells: Sequence[str]) -> bool:
    """Word numbers count up from 1, and start again."""
    if not all(map(WORD_NUMBER.fullmatch, cells)):
        return False
    numbers = [0, *(int(cell) for cell in cells if cell.isdigit())]
    return share(after in (1, before + 1) for before, after in pairwise(numbers)) >= 0.9


def _is_convincing(
    sample: Sample, columns: list[list[str]], roles: list[str], by_tabs: bool, has_end_marks: bool
) -> bool:
    """Whether lines with equally many cells are words with their annotation, and not short sentences."""
    words = columns[roles.index("word")]
    if len(columns) in (1, MAX_COLUMNS) or share(" " not in word for word in words) < 0.6:
        return False
    blanks = sample.lines.count("")
    if roles[0] != "word":
        restarts = 1 < len(set(columns[0])) < len(columns[0])
        if restarts and by_tabs:
            return True
        return _count_words(columns[0]) and ("tag" in roles or (restarts and blanks > 0))
    if "tag" not in roles:
        if len(words) > 1 and any(map(are_chunk_labels, columns[1:])):
            return True
        has_sentences = blanks > 0 and len(words) > 3 and len(words) >= 2 * blanks
        # A table of Chinese sentences has no spaces in its first column either.
        return by_tabs and (has_end_marks or (has_sentences and not unsegmented_tokenizer(words)))
    if has_end_marks or (by_tabs and blanks > 0):
        return True
    if are_tags(words):
        return False  # Text in capitals has tags in no column.
    if by_tabs:
        return True
    # Sentences of one length can have few different words in some column too.
    has_sentences = len(columns) <= 3 and 2 < blanks < len(words) / 3
    return len(words) > 1 and (has_sentences or are_tags(columns[roles.index("tag")]))
