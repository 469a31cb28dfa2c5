"""A sentence as CoNLL-U in a new order, with all its annotation."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from latticereorder.corpus.readers.conll import (
    DEPS,
    FORM,
    HEAD,
    ID,
    MISC,
    TREE_COMMENT,
    conll_block,
    conll_rows,
    conll_text,
)
from latticereorder.corpus.sentence import NO_TAG, Order, Sentence, inverse
from latticereorder.errors import ReorderError, excerpt, log
from latticereorder.formats.reordered_trees import reordered_brackets

OLD_ID = "OldId"
_NO_SPACE = "SpaceAfter=No"
_TEXT = re.compile(r"^[ \t]*#[ \t]*text[ \t]*=", re.MULTILINE)
#: The attributes in MISC whose values name other words.
_REFERENCE = re.compile(r"(?:(?<=^CopyOf=)|(?<=^CxnElt=)|(?<=,))[0-9]+(?:\.[0-9]+)?(?=:|$)")
#: CorefUD's `Entity=(e1-person(e2)` and `Entity=e1)`, and labels such as `NER=I-PER`.
_ENTITY = re.compile(r"(?:^|\|)Entity=([^|]*)")
_MENTION_EDGE = re.compile(r"(\(?)([^()-]+)[^()]*(\)?)")
_INSIDE_NAME = re.compile(r"(?:^|\|)(?i:ner?|name|entity)=[IEL]-")

Row = list[str]


class _SurfaceToken(NamedTuple):
    """What is written between two spaces at most: a word, or the range of several."""

    row: Row
    positions: range

    @property
    def clings_to_next(self) -> bool:
        return _NO_SPACE in self.row[MISC].split("|")

    @property
    def is_punctuation(self) -> bool:
        return all(unicodedata.category(character)[0] == "P" for character in self.row[FORM])


def has_text_comment(sentence: Sentence) -> bool:
    """Whether the sentence came with `# text`, as valid UD does."""
    return _TEXT.search(conll_text(sentence) or "") is not None


def reordered_conllu(sentence: Sentence, order: Order) -> str:
    """A block, still without a `sent_id` if it had none. `order` keeps the words of each multiword token together."""
    comments, rows = conll_rows(sentence)
    if not order:
        return conll_block(comments, rows)
    tokens, empty_nodes = _tokens(rows, sentence.place), defaultdict[int, list[Row]](list)
    words = [row for row in rows if row[ID].isdigit()]
    for row in rows:
        if "." in row[ID]:
            empty_nodes[min(int(row[ID].partition(".")[0][:9]), len(words)) - 1].append(row)
    _warn_of_broken_mentions(words, order, sentence.place)
    moved = [tokens[position] for position in order if position in tokens]
    text = _respace(list(tokens.values()), moved)
    # An empty node stays behind the word that it followed.
    new_ids, new_rows = {"0": "0", NO_TAG: NO_TAG}, []
    for number, position in enumerate([-1, *order]):
        if position in tokens and len(stretch := tokens[position].positions) > 1:
            new_rows.append([f"{number}-{number + len(stretch) - 1}", *tokens[position].row[1:]])
        if position >= 0:
            new_ids[words[position][ID]] = str(number)
            new_rows.append(words[position])
        for count, row in enumerate(empty_nodes[position], 1):
            new_ids[row[ID]] = f"{number}.{count}"
            new_rows.append(row)
    new_rows = [row if "-" in row[ID] else _renumbered(row, new_ids, sentence.place) for row in new_rows]
    return conll_block(_new_comments(comments, text, order), new_rows)


def _warn_of_broken_mentions(words: Sequence[Row], order: Order, place: str) -> None:
    """MISC marks a mention by its first and last word, or word by word, so both depend on the order."""
    places, opened, mentions = inverse(order), defaultdict[str, list[int]](list), []
    for position, row in enumerate(words):
        if _INSIDE_NAME.search(row[MISC]) and position:
            mentions.append(range(position - 1, position + 1))
        for brackets in _ENTITY.findall(row[MISC]):
            for opens, name, closes in _MENTION_EDGE.findall(brackets):
                if opens and not closes:
                    opened[name].append(position)
                elif closes and not opens and opened[name]:
                    mentions.append(range(opened[name].pop(), position + 1))
    for mention in mentions:
        first, last = places[mention[0]], places[mention[-1]]
        if last - first != len(mention) - 1 or not all(first <= places[at] <= last for at in mention):
            template = "%s: the new order breaks a mention that MISC marks at %s; --keep-spans keeps such words whole"
            log.warning(template, place, excerpt(" ".join(words[at][FORM] for at in mention)))
            return


def _tokens(rows: Sequence[Row], place: str) -> dict[int, _SurfaceToken]:
    """By the position of their first word."""
    tokens = {
        int(row[ID]) - 1: _SurfaceToken(row, range(int(row[ID]) - 1, int(row[ID]))) for row in rows if row[ID].isdigit()
    }
    for row in rows:
        if "-" in row[ID]:
            first, last = (int(end[:9]) for end in row[ID].split("-"))
            stretch = range(first - 1, last)
            if len(stretch) < 2 or any(len(tokens[at].positions) > 1 if at in tokens else True for at in stretch):
                raise ReorderError(
                    f"{place}: the range {excerpt(row[ID])} is not of two or more words of its own; mend it"
                )
            for position in stretch[1:]:
                del tokens[position]
            tokens[stretch.start] = _SurfaceToken(row, stretch)
    return tokens


def _respace(old: list[_SurfaceToken], new: list[_SurfaceToken]) -> str:
    """Sets `SpaceAfter` in the rows, and returns the text.

    Old neighbours keep their spacing. Between new ones goes a space, unless punctuation clung to that side of its
    word or the sentence is written without spaces.
    """
    clings_left = {after.positions for before, after in pairwise(old) if before.clings_to_next and after.is_punctuation}
    clings_right = {
        before.positions
        for before, after in pairwise(old)
        if before.clings_to_next and before.is_punctuation and not after.is_punctuation
    }
    gaps = [a.clings_to_next for a, b in pairwise(old) if not (a.is_punctuation or b.is_punctuation)]
    is_unspaced = 3 * sum(gaps) > 2 * len(gaps)
    joins = [
        before.clings_to_next
        if before.positions.stop == after.positions.start
        else is_unspaced or after.positions in clings_left or before.positions in clings_right
        for before, after in pairwise(new)
    ]
    joins.append(old[-1].clings_to_next)
    next_starts = [*(token.positions.start for token in new[1:]), old[-1].positions.stop]
    for token, is_joined, next_start in zip(new, joins, next_starts, strict=True):
        if next_start != token.positions.stop:
            kept = _without(token.row[MISC], "SpaceAfter", "SpacesAfter")
            token.row[MISC] = "|".join([*kept, _NO_SPACE] if is_joined else kept) or NO_TAG
    spaces = ["" if is_joined else " " for is_joined in joins]
    return "".join(token.row[FORM] + gap for token, gap in zip(new, spaces, strict=True)).rstrip(" ")


def _without(misc: str, *names: str) -> list[str]:
    return [] if misc == NO_TAG else [item for item in misc.split("|") if item.partition("=")[0] not in names]


def _renumbered(row: Row, new_ids: dict[str, str], place: str) -> Row:
    new = list(row)
    new[ID], new[HEAD] = new_ids[row[ID]], new_ids.get(row[HEAD].lstrip("0") or "0", row[HEAD])
    arcs = [arc.partition(":") for arc in row[DEPS].split("|")]
    # In CoNLL-X these columns are a projective head and its label.
    if row[DEPS] != NO_TAG and all(head[:1].isdigit() for head, _, _ in arcs):
        if unknown := next((head for head, _, _ in arcs if head not in new_ids), None):
            raise ReorderError(f"{place}: DEPS names {excerpt(unknown)}, which is no word of the sentence; mend it")
        arcs = [(new_ids[head], colon, label) for head, colon, label in arcs]
        new[DEPS] = "|".join(map("".join, sorted(arcs, key=lambda arc: (*_numeric(arc[0]), arc[2]))))
    attributes = [
        _REFERENCE.sub(lambda old: new_ids.get(old[0], old[0]), item)
        if item.startswith(("CopyOf=", "CxnElt="))
        else item
        for item in _without(row[MISC], OLD_ID)
    ]
    new[MISC] = "|".join([*attributes, f"{OLD_ID}={row[ID]}"])
    return new


def _numeric(node: str) -> tuple[int, int]:
    word, _, empty = node.partition(".")
    return int(word), int(empty or 0)


def _new_comments(comments: Sequence[str], text: str, order: Order) -> list[str]:
    new = []
    for comment in comments if any(map(_TEXT.match, comments)) else [*comments, "# text ="]:
        if _TEXT.match(comment):
            comment = f"# text = {text}"
        elif comment.startswith(TREE_COMMENT):
            tree = reordered_brackets(comment.removeprefix(TREE_COMMENT), order)
            comment = comment.replace("# ", "# old_", 1) if tree is None else TREE_COMMENT + tree
        new.append(comment)
    return new
