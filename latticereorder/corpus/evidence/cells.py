"""What a column of a sample holds: tags, labels, sentence numbers, scores, links or phrases."""

import re
from collections.abc import Iterable, Sequence

from latticereorder.corpus.annotation.tokeniser import unsegmented_tokenizer
from latticereorder.corpus.readers.columns import SENTENCE_ID
from latticereorder.corpus.readers.link_notations import LINK, link_tokens

#: A line with more cells than this is a sentence, and no row of a table.
MAX_COLUMNS = 100
#: In fewer lines, a pattern may be chance.
LINES_THAT_CONVINCE = 8
#: Capitals, as most tag sets have them, or a Japanese part of speech.
_TAG = re.compile(r"[-$]?[A-Z](?![a-z])\S*|[^\W\da-zA-Z]{0,3}(詞|記号|接頭辞|接尾辞|語尾|特殊)([-,].*)?")
_CHUNK_LABEL = re.compile(r"O|[BIESLU]-\S+")
_NUMBERS = re.compile(r"(\w+[=:] ?)?[-+]?[0-9.]+(e[-+]?[0-9]+)?( +(\w+[=:] ?)?[-+]?[0-9.]+(e[-+]?[0-9]+)?)*")


def share(verdicts: Iterable[object]) -> float:
    """The share of the verdicts that are true; 0 if there are none."""
    counted = list(map(bool, verdicts))
    return sum(counted) / len(counted) if counted else 0


def mostly(verdicts: Iterable[object]) -> bool:
    """Whether three in four are true. A few damaged lines must not change a format: the reader reports them."""
    return share(verdicts) >= 0.75


def are_tags(cells: Sequence[str]) -> bool:
    """Whether these are parts of speech by their form. Punctuation, which often is its own tag, has no say."""
    return mostly(_TAG.fullmatch(cell) for cell in cells if any(map(str.isalnum, cell)))


def are_chunk_labels(cells: Sequence[str]) -> bool:
    """Whether these are BIO labels or their like."""
    return bool(cells) and all(map(_CHUNK_LABEL.fullmatch, cells))


def are_ids(cells: Sequence[str]) -> bool:
    """Whether these name sentences: all differ, and each has a digit and no space. A lone one must be 0 or 1."""
    if len(cells) == 1:
        return cells[0] != "" and cells[0].lstrip("0") in ("", "1")
    return len(set(cells)) == len(cells) and mostly(map(SENTENCE_ID.fullmatch, cells))


def are_numbers(cells: Sequence[str]) -> bool:
    """Whether these are numbers, or scores with their names."""
    return mostly(_NUMBERS.fullmatch(cell[:200].rstrip(" =-")) for cell in cells)


def are_links(cells: Sequence[str]) -> bool:
    """Whether most cells that hold anything hold links."""
    rows = (link_tokens(cell[:20_000])[:200] for cell in cells)
    return share(all(map(LINK.fullmatch, tokens)) for tokens in rows if tokens) > 0.5


def are_labels(cells: Sequence[str]) -> bool:
    """Whether these say something about sentences, as scores, addresses or names that many of them share do."""
    if not all(cell.isascii() and cell and " " not in cell for cell in cells):
        return False
    return are_numbers(cells) or all("://" in cell for cell in cells) or 2 * len(set(cells)) <= len(cells)


def has_phrases(cells: Sequence[str]) -> bool:
    """Whether some cell has several words, with spaces between them or without."""
    return any(" " in cell for cell in cells) or unsegmented_tokenizer(cells) is not None


def column_of_tags(words: Sequence[str], columns: Sequence[Sequence[str]]) -> int | None:
    """Which of the columns beside the words holds parts of speech: by their form, or else by their small number."""
    candidates = {at: cells for at, cells in enumerate(columns) if not are_chunk_labels(cells)}
    for at, cells in candidates.items():
        if are_tags(cells) and list(cells) != list(words):
            return at
    for at, cells in candidates.items():
        are_few = len(cells) >= 20 and 2 < len(set(cells)) <= len(set(words)) // 2
        if are_few and share(cell[:1].isalpha() for cell in cells) >= 0.6:
            return at
    return None
