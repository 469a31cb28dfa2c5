"""CoNLL-U and CoNLL-X."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter

from latticereorder.corpus.files import Chunk, NumberedLine, split_tokens
from latticereorder.corpus.readers.brackets import parse_brackets
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.sentence import NO_TAG, Sentence
from latticereorder.errors import ReorderError, excerpt
from latticereorder.limits import MAX_LINE_CHARACTERS

COLUMNS = ("id", "word", "lemma", "upos", "tag", "feats", "head", "relation", "deps", "misc")
ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, RELATION, DEPS, MISC = range(10)
UNIVERSAL_TAGS = frozenset("ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split())  # noqa: SIM905
#: Opens the comment that holds a bracketed tree, as Stanza writes it.
TREE_COMMENT = "# constituency = "

_NOT_A_WORD = re.compile(r"[0-9]+[-.][0-9]+")
_RANGE = re.compile(r"^ *([0-9]{1,9})-([0-9]{1,9})[ \t]+([^\t\n]*)", re.MULTILINE)
_CONTINUES_SENTENCE = re.compile(r" *([2-9]|[1-9][0-9]+|[1-9]\.[0-9]+)([-.][0-9]+)?[ \t]")
_OPENS_WITH_RANGE = re.compile(r" *(1-[0-9]+|0\.[0-9]+)\t")
_SENTENCE_ID = re.compile(r"^#[ \t]*sent_id\b", re.MULTILINE)
_SPACES_ALONE = re.compile(r"^[ \t]+$", re.MULTILINE)
_ROW_STARTS = tuple(f"\n{number}" for number in range(1, 1001))


@dataclass(frozen=True)
class Conll(Reader):
    """Ten columns, of which the last two may be missing."""

    format = "conll"
    tag_column: str | None = None

    def __str__(self) -> str:
        return "CoNLL-U or CoNLL-X"

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        first, block = 0, ""
        for number, rows in _paragraphs(chunks, name):
            has_stray_blank = _CONTINUES_SENTENCE.match(rows) or _OPENS_WITH_RANGE.match(block, block.rfind("\n") + 1)
            if block and has_stray_blank:
                block += "\n" * (number - first - block.count("\n")) + rows
                check_size(len(block), name, first)
                continue
            if block:
                yield first, block
            first, block = number, rows
        if block:
            yield first, block

    def parse(self, text: str, name: str, number: int) -> Sentence:
        return parse_conll(text, name, number, self.tag_column)


def _paragraphs(chunks: Iterable[Chunk], name: str) -> Iterator[NumberedLine]:
    """Each run of lines that are not blank."""
    first, pending = 1, ""
    for _, text in chunks:
        if " \n" in text or "\t\n" in text:
            text = _SPACES_ALONE.sub("", text)
        *runs, pending = (pending + text).split("\n\n")
        for run in runs:
            if rows := run.lstrip("\n"):
                yield first + len(run) - len(rows), rows
            first += run.count("\n") + 2
        check_size(len(pending), name, first)
    if rows := pending.lstrip("\n"):
        yield first + len(pending) - len(rows), rows.rstrip("\n")


def check_size(characters: int, name: str, first: int) -> None:
    """A sentence of many lines has the limit of one line."""
    if characters > MAX_LINE_CHARACTERS:
        raise ReorderError(f"{name}:{first}: the sentence never ends; put a blank line after each sentence")


def parse_conll(text: str, name: str, first_line: int, tag_column: str | None = None) -> Sentence:
    """The sentence of one block. Without heads, its tree is the bracketed one in a comment, if it has that."""
    place = f"{name}:{first_line}"
    cells, numbers = _plain_cells(text, first_line) or _tidied_cells(text, name, first_line)
    if not cells:
        return Sentence((), (), place=place, source_text=text)
    words, universal, specific = cells[1::10], cells[3::10], cells[4::10]
    tags = universal if tag_column == "upos" else specific
    if tag_column is None and NO_TAG in specific:
        tags = tuple(other if tag == NO_TAG else tag for tag, other in zip(specific, universal, strict=True))
    heads = _heads(cells[6::10], name, numbers, words)
    sentence = Sentence(words, _if_present(tags), heads, cells[7::10] if heads else None, _if_present(universal))
    sentence.place, sentence.source_text = place, text
    if heads is None and (comment := tree_comment(text)):
        bracketed = parse_brackets(comment, place)
        sentence.brackets = bracketed.brackets if len(bracketed) == len(words) else None
    return sentence


def tree_comment(text: str) -> str | None:
    """The bracketed tree among a block's comments."""
    return f"\n{text}".partition(f"\n{TREE_COMMENT}")[2].partition("\n")[0] if TREE_COMMENT in text else None


def token_starts(sentence: Sentence) -> tuple[list[str], list[int]]:
    """The tokens as written, with `zum` for `zu dem`; and the position of each one's first word, then the length."""
    ranges = _RANGE.findall(sentence.source_text or "") if conll_text(sentence) else []
    if not ranges:
        return list(sentence.words), list(range(len(sentence) + 1))
    multiword = {int(first) - 1: (int(last), form.strip(" ")) for first, last, form in ranges if int(first) < int(last)}
    tokens, starts = [], [0]
    while (start := starts[-1]) < len(sentence):
        end, form = multiword.get(start, (start + 1, sentence.words[start]))
        tokens.append(form)
        starts.append(min(end, len(sentence)))
    return tokens, starts


def conll_text(sentence: Sentence) -> str | None:
    """The block that the sentence was read from, if it came from CoNLL."""
    text = sentence.source_text
    return text if text and not text.lstrip(" \t").startswith("(") else None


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


def _tidy_row(line: str, place: str, keep_spaces: bool = False) -> list[str]:
    row = line.strip(" \t").split("\t") if "\t" in line.strip(" \t") else split_tokens(line)
    if not 8 <= len(row) <= 10 or ("\t" not in line and len(row) != 10):
        raise ReorderError(f"{place}: {len(row)} columns; a CoNLL row has 10, separated by tabs")
    # A space inside a form would make it two words in text and PLF.
    row = [column.strip(" ") if keep_spaces else column.strip(" ").replace(" ", "_") for column in row]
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


def conll_rows(sentence: Sentence) -> tuple[list[str], list[list[str]]]:
    """A sentence's comments and rows: all that its source had, and whatever a tagger has changed since."""
    comments, rows = [], []
    for line in (conll_text(sentence) or "").split("\n"):
        if line.lstrip(" \t").startswith("#"):
            comments.append(line.strip(" \t"))
        elif line.strip(" \t"):
            rows.append(_tidy_row(line, sentence.place, keep_spaces=True))
    if sentence.source_text and not conll_text(sentence):
        comments.append(TREE_COMMENT + " ".join(split_tokens(sentence.source_text.replace("\n", " "))))
    words = [row for row in rows if row[ID].isdigit()]
    if len(words) != len(sentence):
        rows = words = [[str(number), word, *[NO_TAG] * 8] for number, word in enumerate(sentence.words, 1)]
    if _annotate(words, sentence):
        # The enhanced graph was that of another tree.
        rows = [[*row[:DEPS], NO_TAG, row[MISC]] for row in rows if "." not in row[ID]]
    return comments, rows


def _annotate(rows: list[list[str]], sentence: Sentence) -> bool:
    """Makes the rows read back as the sentence. Returns whether that changed their tree."""
    is_changed = False
    for position, row in enumerate(rows):
        if sentence.universal_tags:
            row[UPOS] = sentence.universal_tags[position]
        tag_as_read = (row[UPOS] if row[XPOS] == NO_TAG else row[XPOS]).replace(" ", "_")
        if sentence.tags and sentence.tags[position] != tag_as_read:
            row[XPOS] = sentence.tags[position]
        if sentence.heads is None:
            if row[HEAD] != NO_TAG:
                row[HEAD], row[RELATION], is_changed = NO_TAG, NO_TAG, True
            continue
        relation = sentence.relations[position] if sentence.relations else NO_TAG
        if (_head_position(row[HEAD]), row[RELATION]) != (sentence.heads[position], relation) or row[HEAD] == NO_TAG:
            row[HEAD], row[RELATION], is_changed = str(sentence.heads[position] + 1), relation, True
    return is_changed


def conll_block(comments: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Each line with its newline."""
    return "\n".join([*comments, *map("\t".join, rows), ""])


def with_sentence_id(block: str, number: int) -> str:
    """Adds a `sent_id` where there is none, which also keeps an empty sentence in place."""
    return block if _SENTENCE_ID.search(block) else f"# sent_id = {number}\n{block}"


def format_conll(sentence: Sentence, number: int) -> str:
    """A CoNLL-U block that keeps all that the source had. A bracketed tree becomes a comment."""
    if not (sentence.source_text or sentence.heads or sentence.universal_tags):  # The common case, three times as fast.
        rows = enumerate(zip(sentence.words, sentence.tags_or_blanks, strict=True), 1)
        lines = [f"{at}\t{word}\t_\t_\t{tag}\t_\t_\t_\t_\t_\n" for at, (word, tag) in rows]
        return f"# sent_id = {number}\n{''.join(lines)}"
    return with_sentence_id(conll_block(*conll_rows(sentence)), number)
