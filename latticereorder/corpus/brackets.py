"""Bracketed constituency trees, on one line each or spread over many."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from latticereorder.corpus.files import NumberedLine
from latticereorder.corpus.sentence import UNKNOWN_WORDS, Sentence
from latticereorder.corpus.tree import ROOT_LABEL, Constituent
from latticereorder.errors import ReorderError, excerpt
from latticereorder.limits import MAX_LINE_CHARACTERS, MAX_TREE_DEPTH

_TOKEN = re.compile(r"[()]|[^() \t\n]+")
_EVIDENCE = re.compile(r"\([^() \t]+[ \t]+[^() \t]+\)|\(\(\)\)|^[ \t]*\([ \t(]*(?<=\()[^() \t]+[ \t]*\([^ \t]")
_OPENS_TREE = re.compile(r"\([ \t]*(\(|(ROOT|TOP|S1|VROOT)[ \t])")
_BARE_BRACKET_WORD = re.compile(r"(\([^() \t]+ )([()])\)")
_FUNCTION_TAGS = re.compile(r"(?<=.)[-=].*")
_ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_ESCAPE = re.compile("|".join(_ESCAPES))
_MAX_TREE_LINES = 20_000


def looks_like_brackets(lines: Sequence[str]) -> bool:
    return lines[0].lstrip(" \t").startswith("(") and any(_EVIDENCE.search(line[:5000]) for line in lines[:20])


def _escape_bare_brackets(line: str) -> str:
    """Some parsers print the STTS tag `$(` and the words `(` and `)` as they are."""
    line = line.replace("($( ", "($-LRB- ")
    if " ()" in line or " ))" in line:
        return _BARE_BRACKET_WORD.sub(lambda m: m[1] + ("-LRB-)" if m[2] == "(" else "-RRB-)"), line)
    return line


def _balance(line: str) -> int:
    return line.count("(") - line.count(")")


def bracket_blocks(lines: Iterable[NumberedLine], name: str, sample: Sequence[str]) -> Iterator[NumberedLine]:
    """Each tree's text. A blank line is an empty sentence, unless trees span lines: then it only separates."""
    unbalanced = sum(_balance(_escape_bare_brackets(line)) != 0 for line in sample)
    spans_lines = unbalanced > 1
    is_mostly_flat = 10 * unbalanced <= len(sample) and not any(line[0] in " \t" for line in sample)
    rows: list[str] = []
    first = depth = size = 0
    for number, line in lines:
        if not line.strip(" \t"):
            if not rows and not spans_lines:
                yield number, ""
            continue
        line = _escape_bare_brackets(line)
        if rows and (_OPENS_TREE.match(line) or (is_mostly_flat and not spans_lines and line[0] == "(")):
            yield first, "\n".join(rows)  # The parser reports it, and `check` goes on to the next tree.
            rows = []
        if not rows:
            first, depth, size = number, 0, 0
        elif len(rows) > _MAX_TREE_LINES or size > MAX_LINE_CHARACTERS:
            raise _never_closed(f"{name}:{first}")
        rows.append(line)
        size += len(line)
        depth += _balance(line)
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
    if (balance := _balance(text)) > 0:
        raise _never_closed(place)
    if balance < 0:
        raise ReorderError(f"{place}: a ')' closes nothing; remove it, or write the word ')' as -RRB-")
    words: list[str] = []
    tags: list[str] = []
    tree: list[Constituent] = []
    stack = [_OpenNode(0)]
    for token in _TOKEN.findall(text):
        node = stack[-1]
        if len(stack) == 1 and (node.had_brackets or token != "("):
            raise ReorderError(f"{place}: {excerpt(token)} stands outside the tree; give one bracketed tree a sentence")
        if token == ")":
            _close(stack.pop(), stack[-1], words, tags, tree)
        elif node.word is not None or (token != "(" and node.had_brackets):
            raise ReorderError(f"{place}: the word {excerpt(node.word or token)} has no tag; write it as (TAG word)")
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
