"""Orders each head and its dependents by a table (Talbot et al. 2011, 4.1). docs/formats.md has the file format."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from latticereorder.corpus.files import NumberedLine, display_name, read_lines, split_tokens
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.corpus.tree import dependents_of
from latticereorder.errors import ReorderError, excerpt, log
from latticereorder.options import ENCODING, PRECEDENCE_TABLES, is_builtin_table
from latticereorder.syntax.labels import COORDINATION, PUNCTUATION, PUNCTUATION_TAGS, main_relation

HEAD, OTHERS = "HEAD", "*"
_BEFORE, _AFTER = "<", ">"
_OPENERS = frozenset("([{“‘«„「『（【¿¡")
_QUOTES = frozenset(('"', "'", "``", "''"))
_TABLES = Path(__file__).with_name("tables")


class _Slot(NamedTuple):
    rank: int
    is_reversed: bool


@dataclass(frozen=True)
class PrecedenceTable:
    #: The head categories of each line, and its slots by label with any side mark.
    rows: tuple[tuple[tuple[str, ...], dict[str, _Slot]], ...]
    reverses_words: bool = False

    def order(self, sentence: Sentence) -> Order:
        """Whole subtrees move, so a subtree that a crossing arc had split comes together."""
        if self.reverses_words:
            return tuple(reversed(range(len(sentence))))
        if sentence.heads is None or not self.rows:
            return tuple(range(len(sentence)))
        dependents = dependents_of(sentence.heads)
        return order_by_heads(dependents, lambda head: self._arrange(sentence, head, dependents[head]))

    @property
    def labels(self) -> set[str]:
        """The dependency labels that the table names."""
        return {label.rstrip("<>") for _, slots in self.rows for label in slots} - {HEAD, OTHERS}

    def _slots(self, sentence: Sentence, head: int) -> dict[str, _Slot] | None:
        tags = [column[head] for column in (sentence.tags_or_blanks, sentence.universal_tags) if column]
        for categories, slots in self.rows:
            if any(tag == category or fnmatchcase(tag, category) for category in categories for tag in tags):
                return slots
        return None

    def _arrange(self, sentence: Sentence, head: int, dependents: Sequence[int]) -> list[int]:
        members, slots = sorted([head, *dependents]), self._slots(sentence, head)
        if slots is None:
            return members
        labels = sentence.relations or ("_",) * len(sentence)
        keys: dict[int, tuple[float, ...]] = {head: (slots[HEAD].rank, 0, 0)}
        marks = []
        for word in dependents:
            label, side = labels[word], _BEFORE if word < head else _AFTER
            names = (label, main_relation(label))
            slot = next((slots[key] for name in names for key in (name + side, name) if key in slots), None)
            if slot is None and (names[1] in PUNCTUATION or sentence.tags_or_blanks[word] in PUNCTUATION_TAGS):
                marks.append(word)
            elif slot is None and names[1] in COORDINATION:
                # A list keeps its order: later conjuncts follow the whole first one, and `and` leads its conjunct.
                keys[word] = (len(slots) if word > head else -1, word, 0)
            else:
                slot = slot or slots.get(OTHERS + side) or slots[OTHERS]
                keys[word] = (slot.rank, -word if slot.is_reversed else word, 0)
        anchors = sorted(keys)
        for word in marks:
            keys[word] = _punctuation_key(sentence.words, word, anchors, keys, len(slots))
        return sorted(members, key=keys.__getitem__)


def order_by_heads(dependents: Sequence[Sequence[int]], arrange: Callable[[int], list[int]]) -> Order:
    """The order of a tree in which `arrange` orders each head among its dependents. Roots keep their order."""
    order = []
    stack = [(root, False) for root in reversed(dependents[-1])]
    while stack:
        word, is_arranged = stack.pop()
        if is_arranged or not dependents[word]:
            order.append(word)
        else:
            stack += [(member, member == word) for member in reversed(arrange(word))]
    return tuple(order)


def with_punctuation(words: Sequence[str], arranged: Sequence[int], marks: Sequence[int]) -> list[int]:
    """Puts a head's punctuation among the head and its other dependents, which are in their new order."""
    keys: dict[int, tuple[float, ...]] = {word: (rank, 0, 0) for rank, word in enumerate(arranged)}
    keys |= {mark: _punctuation_key(words, mark, sorted(arranged), keys, len(arranged)) for mark in marks}
    return sorted(keys, key=keys.__getitem__)


def _punctuation_key(
    words: Sequence[str], mark: int, anchors: list[int], keys: dict[int, tuple[float, ...]], last_rank: int
) -> tuple[float, ...]:
    """At either end of a phrase a mark stays there. Inside, it goes with the neighbour that it opens or closes."""
    if mark < anchors[0] or mark > anchors[-1]:
        return (-1 if mark < anchors[0] else last_rank, mark, 0)
    before, after = max(word for word in anchors if word < mark), min(word for word in anchors if word > mark)
    opens = words[mark] in _OPENERS or (words[mark] in _QUOTES and sum(w in _QUOTES for w in words[:mark]) % 2 == 0)
    neighbour = after if opens or keys[after][0] == last_rank else before
    return (*keys[neighbour][:2], mark - neighbour)


def read_table(name: str, encoding: str = ENCODING) -> str:
    """The checked text of a built-in table or of a file."""
    if name == "reverse":
        return name
    if is_builtin_table(name):
        return (_TABLES / f"{name.lower()}.txt").read_text("utf-8")
    if not os.path.exists(name) and name != "-":
        raise ReorderError(f"{name}: no such precedence table; give a file, or one of {', '.join(PRECEDENCE_TABLES)}")
    lines = list(read_lines(name, encoding))
    if not _parse_rows(lines, display_name(name)).rows:
        log.warning("%s: the precedence table is empty, so it moves nothing", display_name(name))
    return "\n".join(line for _, line in lines)


def parse_table(text: str, name: str = "precedence table") -> PrecedenceTable:
    if text == "reverse":
        return PrecedenceTable((), reverses_words=True)
    return _parse_rows(enumerate(text.split("\n"), 1), name)


def _parse_rows(lines: Iterable[NumberedLine], name: str) -> PrecedenceTable:
    rows = []
    first_use: dict[str, int] = {}
    for number, line in lines:
        tokens = split_tokens(line)
        if not tokens or tokens[0].startswith("#"):
            continue
        if ":" not in tokens[1:]:
            raise ReorderError(f"{name}:{number}: expected 'CATEGORIES : labels', with spaces around the colon")
        colon = tokens.index(":", 1)
        for category in tokens[:colon]:
            if earlier := first_use.get(category) or first_use.get(OTHERS):
                raise ReorderError(f"{name}:{number}: line {earlier} already takes {excerpt(category)}; remove one")
        first_use |= dict.fromkeys(tokens[:colon], number)
        rows.append((tuple(tokens[:colon]), _parse_slots(tokens[colon + 1 :], f"{name}:{number}")))
    return PrecedenceTable(tuple(rows))


def _parse_slots(tokens: Sequence[str], place: str) -> dict[str, _Slot]:
    slots: dict[str, _Slot] = {}
    for rank, token in enumerate(tokens):
        for label in token.removeprefix("~").split("|"):
            if not label.rstrip("<>") or "," in label or (label.rstrip("<>") == HEAD and token != HEAD):
                raise ReorderError(f"{place}: {excerpt(token)} is no slot; write label, ~label, label< or one|other")
            if label in slots:
                raise ReorderError(f"{place}: {excerpt(label)} has two places; keep one")
            slots[label] = _Slot(rank, token.startswith("~"))
    if HEAD not in slots:
        raise ReorderError(f"{place}: the head has no place; add {HEAD} among the labels")
    if OTHERS not in slots and not (OTHERS + _BEFORE in slots and OTHERS + _AFTER in slots):
        raise ReorderError(f"{place}: other dependents have no place; add {OTHERS} among the labels")
    return slots
