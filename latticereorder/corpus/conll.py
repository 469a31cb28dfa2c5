"""CoNLL-U and CoNLL-X."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from operator import itemgetter

from latticereorder.corpus.files import NumberedLine, split_tokens
from latticereorder.corpus.sentence import NO_TAG, Sentence
from latticereorder.errors import ReorderError, excerpt
from latticereorder.limits import MAX_LINE_CHARACTERS

_NOT_A_WORD = re.compile(r"[0-9]+[-.][0-9]+")
_CONTINUES_SENTENCE = re.compile(r" *([2-9]|[1-9][0-9]+|[1-9]\.[0-9]+)([-.][0-9]+)?[ \t]")
_FIRST_ROW = re.compile(r" *[0-9]+([-.][0-9]+)? *((\t[^\t]*){4,}|( +\S+){5} +([0-9]+|_)( +\S+){3} *)")
_OPENS_WITH_RANGE = re.compile(r" *(1-[0-9]+|0\.[0-9]+)\t")
_ROW_STARTS = tuple(f"\n{number}" for number in range(1, 1001))


def looks_like_conll(lines: Iterable[str]) -> bool:
    rows = (line for line in lines if not line.lstrip().startswith("#"))
    return _FIRST_ROW.fullmatch(next(rows, "")[:5000]) is not None


def conll_blocks(lines: Iterable[NumberedLine], name: str) -> Iterator[NumberedLine]:
    """Each sentence's rows as one text, with the number of its first line."""
    rows: list[str] = []
    first = blanks = size = 0
    for number, line in lines:
        if not line.strip(" \t"):
            blanks += 1
            continue
        if blanks and rows:
            if _CONTINUES_SENTENCE.match(line) or _OPENS_WITH_RANGE.match(rows[-1]):
                rows += [""] * blanks
            else:
                yield first, "\n".join(rows)
                rows, size = [], 0
        if not rows:
            first = number
        blanks = 0
        rows.append(line)
        size += len(line)
        if size > MAX_LINE_CHARACTERS:
            raise ReorderError(f"{name}:{first}: the sentence never ends; put a blank line after each sentence")
    if rows:
        yield first, "\n".join(rows)


def parse_conll(text: str, name: str, first_line: int, tag_column: str | None = None) -> Sentence:
    place = f"{name}:{first_line}"
    cells, numbers = _plain_cells(text, first_line) or _tidied_cells(text, name, first_line)
    if not cells:
        return Sentence((), (), place=place)
    words, universal, specific = cells[1::10], cells[3::10], cells[4::10]
    tags = universal if tag_column == "upos" else specific
    if tag_column is None and NO_TAG in specific:
        tags = tuple(other if tag == NO_TAG else tag for tag, other in zip(specific, universal, strict=True))
    heads = _heads(cells[6::10], name, numbers, words)
    return Sentence(
        words, _if_present(tags), heads, cells[7::10] if heads else None, _if_present(universal), place=place
    )


def _plain_cells(text: str, first_line: int) -> tuple[tuple[str, ...], Sequence[int]] | None:
    """Most sentences are comments and then regular rows, which one split takes apart."""
    while text.startswith("#"):
        text, first_line = text.partition("\n")[2], first_line + 1
    cells, count = tuple(("\n" + text.replace("\n", "\t\n")).split("\t")), text.count("\n") + 1
    if len(cells) != 10 * count or cells[::10] != _ROW_STARTS[:count] or " " in text or not all(cells):
        return None
    return cells, range(first_line, first_line + count)


def _tidied_cells(text: str, name: str, first_line: int) -> tuple[tuple[str, ...], Sequence[int]]:
    """Ten cells for each word, and the number of its line."""
    cells: list[str] = []
    numbers: list[int] = []
    for number, line in enumerate(text.split("\n"), first_line):
        if not line or line.lstrip(" \t").startswith("#"):
            continue
        row = line.split("\t")
        if " " in line or len(row) != 10 or "" in row:
            row = _tidy_row(line, f"{name}:{number}")
        if row[0] != str(len(numbers) + 1):
            if _NOT_A_WORD.fullmatch(row[0]):
                continue
            raise ReorderError(
                f"{name}:{number}: word number {excerpt(row[0])} where {len(numbers) + 1} is due; "
                "number words from 1 and end each sentence with a blank line"
            )
        cells += row
        numbers.append(number)
    return tuple(cells), numbers


def _tidy_row(line: str, place: str) -> list[str]:
    row = line.strip(" \t").split("\t") if "\t" in line.strip(" \t") else split_tokens(line)
    if not 8 <= len(row) <= 10 or ("\t" not in line and len(row) != 10):
        raise ReorderError(f"{place}: {len(row)} columns; a CoNLL row has 10, separated by tabs")
    # A space inside a form would make it two words in text and PLF.
    row = [column.strip(" ").replace(" ", "_") for column in row]
    if not row[1]:
        raise ReorderError(f"{place}: the word column is empty; put the word there, with one tab on each side")
    return [column or NO_TAG for column in row] + [NO_TAG] * (10 - len(row))


def _if_present(column: tuple[str, ...]) -> tuple[str, ...] | None:
    return None if column.count(NO_TAG) == len(column) else column


@lru_cache(maxsize=2**12)
def _head_position(text: str) -> int:
    """Past the end of any sentence, if the text is no head."""
    if text == NO_TAG:
        return -1
    return int(text) - 1 if text.isascii() and text.isdigit() and len(text) < 9 else 10**9


def _heads(
    column: tuple[str, ...], name: str, numbers: Sequence[int], words: tuple[str, ...]
) -> tuple[int, ...] | None:
    if _if_present(column) is None:
        return None
    heads = tuple(map(_head_position, column))
    if max(heads) >= len(heads):
        word = next(word for word, head in enumerate(heads) if head >= len(heads))
        raise ReorderError(
            f"{name}:{numbers[word]}: head {excerpt(column[word])}; use a word number up to {len(column)}, 0 or _"
        )
    # Each round doubles how far up a word looks. Only a word on a cycle, or below one, never passes a root.
    above = (*heads, -1)
    for _ in range(len(heads).bit_length()):
        above = itemgetter(*above)(above)
    if above.count(-1) < len(above):
        raise ReorderError(
            f"{name}:{numbers[0]}: the heads of the sentence {excerpt(' '.join(words))} form a cycle; "
            "correct them so that every word leads to a root"
        )
    return heads


def format_conll(sentence: Sentence, number: int) -> str:
    """A CoNLL-U block with its closing blank line. The comment keeps an empty sentence in place."""
    blank = (NO_TAG,) * len(sentence)
    heads = [str(head + 1) for head in sentence.heads] if sentence.heads else blank
    columns = (sentence.words, sentence.universal_tags or blank, sentence.tags or blank, heads)
    rows = [f"# sent_id = {number}"]
    for index, (word, universal, tag, head, relation) in enumerate(
        zip(*columns, sentence.relations or blank, strict=True), 1
    ):
        rows.append(f"{index}\t{word}\t_\t{universal}\t{tag}\t_\t{head}\t{relation}\t_\t_")
    return "\n".join(rows) + "\n"
