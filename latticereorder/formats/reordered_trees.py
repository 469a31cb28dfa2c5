"""A sentence as a bracketed tree in a new order."""

from dataclasses import dataclass, field

from latticereorder.corpus.readers.brackets import TOKEN, escaped
from latticereorder.corpus.readers.conll import conll_text, tree_comment
from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.corpus.tree import ROOT_LABEL


@dataclass
class _Node:
    """A node while it is read: its label and word, and its children's text, each with the new places of its words."""

    atoms: list[str] = field(default_factory=list)
    children: list[tuple[list[int], str]] = field(default_factory=list)


def reordered_brackets(text: str, order: Order) -> str | None:
    """The tree on one line, with function tags and traces; None if it is not of these words, or the order breaks it."""
    places, stack = iter(inverse(order)), [_Node()]
    for token in TOKEN.findall(text):
        if token == "(":
            stack.append(_Node())
        elif token != ")":
            stack[-1].atoms.append(token)
        elif len(stack) > 1:
            node = stack.pop()
            is_word = len(node.atoms) > 1 and node.atoms[0] != "-NONE-"
            own, children = ([next(places, -1)], []) if is_word else _sorted_children(node)
            if own and own != list(range(own[0], own[0] + len(own))):
                return None
            stack[-1].children.append((own, "(" + " ".join([*(node.atoms or [""]), *children]) + ")"))
    covered, trees = _sorted_children(stack[0])
    return trees[0] if len(trees) == 1 and covered == list(range(len(order))) else None


def _sorted_children(node: _Node) -> tuple[list[int], list[str]]:
    """A trace has no place of its own, so it stays behind the child that it followed."""
    keyed, last = [], -1
    for places, text in node.children:
        last = places[0] if places else last
        keyed.append((last, places, text))
    keyed.sort(key=lambda child: child[0])
    return [place for _, places, _ in keyed for place in places], [text for _, _, text in keyed]


def _brackets_of(sentence: Sentence) -> str:
    """A dependency tree has a constituent for each head, and a sentence without a tree has one for all its words."""
    tags = ("NONE" if tag == "-NONE-" else escaped(tag) for tag in sentence.tags_or_blanks)  # Or it would be a trace.
    leaves = [f"({tag} {escaped(word)})" for tag, word in zip(tags, sentence.words, strict=True)]
    for node in sentence.tree:
        leaves[node.bounds[0]] = f"({escaped(node.label)} {leaves[node.bounds[0]]}"
        leaves[node.bounds[-1] - 1] += ")"
    return f"({ROOT_LABEL} {' '.join(leaves)})"


def reordered_tree(sentence: Sentence, order: Order) -> str:
    """One line, for an order that breaks no constituent of the sentence's tree."""
    if not order or sentence.is_placeholder:
        return "(())" if order else ""
    block = conll_text(sentence)
    written = tree_comment(block) if block else sentence.source_text
    tree = reordered_brackets(written if sentence.brackets and written else _brackets_of(sentence), order)
    assert tree is not None
    return tree
