"""Bracketed constituency trees, on one line each or spread over many."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from latticereorder.corpus.files import Chunk, NumberedLine, lines_of
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.sentence import UNKNOWN_WORDS, Sentence
from latticereorder.corpus.tree import ROOT_LABEL, Constituent
from latticereorder.errors import ReorderError, excerpt, log
from latticereorder.limits import MAX_LINE_CHARACTERS, MAX_TREE_DEPTH

TOKEN = re.compile(r"[()]|[^() \t\n]+")
_OPENS_TREE = re.compile(r"\([ \t]*(\(|(ROOT|TOP|S1|VROOT)[ \t])")
_BARE_BRACKET_WORD = re.compile(r"(\([^() \t]+ )([()])\)")
_BARE_BRACKET_TAG = re.compile(r"\(([()]) ([()]|-[LR]RB-|[\[\]{}])\)")
#: A sentence's number or a parse's score, before the tree.
_LEAD = re.compile(r"[ \t]*-?[0-9][0-9.eE-]*:?[ \t]+(?:\|\|\|[ \t]+)?(?=\()")
_SKIPPED = "SENTENCE_SKIPPED_OR_UNPARSABLE"
_FUNCTION_TAGS = re.compile(r"(?<=.)[-=].*")
_ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_ESCAPE = re.compile("|".join(_ESCAPES))
_MAX_TREE_LINES = 20_000
_OR_TEXT = ", or pass --source-format text"


@dataclass(frozen=True)
class Brackets(Reader):
    """A blank line is an empty sentence, unless trees span lines: then it only separates."""

    format = "tree"
    spans_lines: bool = False
    is_mostly_flat: bool = True

    def __str__(self) -> str:
        return "bracketed trees"

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        return _blocks(lines_of(chunks), name, self.spans_lines, self.is_mostly_flat)

    def parse(self, text: str, name: str, number: int) -> Sentence:
        sentence = parse_brackets(text, f"{name}:{number}")
        sentence.source_text = text
        return sentence


def tidied_tree(line: str) -> str:
    """Some parsers print the tags `$(`, `(` and `)` and the words `(` and `)` as they are."""
    if line[0] != "(":
        if line.strip() == _SKIPPED:
            return "(())"
        if lead := _LEAD.match(line):
            line = line[lead.end() :]
    line = line.replace("($( ", "($-LRB- ")
    if "(( " in line or "() " in line:
        line = _BARE_BRACKET_TAG.sub(lambda m: f"({escaped(m[1])} {escaped(m[2])})", line)
    if " ()" in line or " ))" in line:
        return _BARE_BRACKET_WORD.sub(lambda m: f"{m[1]}{escaped(m[2])})", line)
    return line


def escaped(text: str) -> str:
    """A word or a label as it may stand in a tree."""
    return text.replace("(", "-LRB-").replace(")", "-RRB-")


def bracket_balance(line: str) -> int:
    """How many more brackets the line opens than it closes."""
    return line.count("(") - line.count(")")


def _blocks(
    lines: Iterator[NumberedLine], name: str, spans_lines: bool, is_mostly_flat: bool
) -> Iterator[NumberedLine]:
    rows: list[str] = []
    first = depth = size = 0
    for number, line in lines:
        if not line.strip(" \t"):
            if not rows and not spans_lines:
                yield number, ""
            continue
        line = tidied_tree(line)
        if rows and (_OPENS_TREE.match(line) or (is_mostly_flat and not spans_lines and line[0] == "(")):
            yield first, "\n".join(rows)  # The parser reports it, and `check` goes on to the next tree.
            rows = []
        if not rows:
            first, depth, size = number, 0, 0
        elif len(rows) > _MAX_TREE_LINES or size > MAX_LINE_CHARACTERS:
            raise _never_closed(f"{name}:{first}")
        rows.append(line)
        size += len(line)
        depth += bracket_balance(line)
        if depth <= 0:
            spans_lines = spans_lines or len(rows) > 1
            yield first, "\n".join(rows)
            rows = []
    if rows:
        yield first, "\n".join(rows)


def _never_closed(place: str) -> ReorderError:
    return ReorderError(f"{place}: the tree is never closed; add the missing ')', or write the word '(' as -LRB-")


@dataclass
class _OpenNode:
    start: int
    label: str | None = None
    word: str | None = None
    #: Label, end, head word, and whether the child is a single tagged word.
    children: list[tuple[str, int, int, bool]] = field(default_factory=list)
    had_brackets: bool = False


def parse_brackets(text: str, place: str) -> Sentence:
    """Drops traces and function tags. A tree without words is a failed parse, and gives the placeholder."""
    if not text:
        return Sentence((), (), place=place)
    if (balance := bracket_balance(text)) > 0:
        raise _never_closed(place)
    if balance < 0:
        raise ReorderError(f"{place}: a ')' closes nothing; remove it, or write the word ')' as -RRB-")
    words: list[str] = []
    tags: list[str] = []
    tree: list[Constituent] = []
    stack, hollow = [_OpenNode(0)], []
    for token in TOKEN.findall(text):
        node = stack[-1]
        if len(stack) == 1 and (node.had_brackets or token != "("):
            raise ReorderError(f"{place}: {excerpt(token)} stands outside the tree; give one a sentence{_OR_TEXT}")
        if token == ")":
            if node.word is None and not node.had_brackets:
                hollow.append(node.label or "")
            _close(stack.pop(), stack[-1], words, tags, tree)
        elif node.word is not None or (token != "(" and node.had_brackets):
            raise ReorderError(
                f"{place}: the word {excerpt(node.word or token)} has no tag; write (TAG word){_OR_TEXT}"
            )
        elif token == "(":
            node.had_brackets = True
            stack.append(_OpenNode(len(words)))
            if len(stack) > MAX_TREE_DEPTH + 1:
                raise ReorderError(f"{place}: the tree is over {MAX_TREE_DEPTH:,} levels deep; check its brackets")
        elif node.label is None:
            node.label = token
        else:
            node.word = token
    if not words:
        return Sentence(UNKNOWN_WORDS, place=place)
    for label in hollow:
        # Taking out traces leaves phrases with no word. Anything else was a word that the brackets hid.
        if not (label.isupper() and len(label) > 1):
            shown = excerpt(f"({label})")
            raise ReorderError(f"{place}: {shown} holds no word; in a word, write -LRB- and -RRB-{_OR_TEXT}")
        log.warning("%s: (%s) holds no word, and is left out; if it is a word, write -LRB- and -RRB-", place, label)
    return Sentence(tuple(words), tuple(tags), brackets=tuple(tree), place=place)


def _close(node: _OpenNode, parent: _OpenNode, words: list[str], tags: list[str], tree: list[Constituent]) -> None:
    label = node.label or ROOT_LABEL
    if node.word is not None:
        if label != "-NONE-":
            words.append(_ESCAPE.sub(lambda match: _ESCAPES[match[0]], node.word))
            tags.append("$(" if label == "$-LRB-" else label)
            parent.children.append((tags[-1], len(words), node.start, True))
    elif node.children:
        labels, ends, heads, are_words = zip(*node.children, strict=True)
        # Head rules differ by language; the first word directly under the node is a fair stand-in for any.
        head = are_words.index(True) if True in are_words else len(labels) - 1
        label = label if label.startswith("-") else _FUNCTION_TAGS.sub("", label)
        tree.append(Constituent(label, labels, (node.start, *ends), heads, head))
        parent.children.append((label, len(words), heads[head], False))
