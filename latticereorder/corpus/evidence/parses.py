"""What shows CoNLL-U and bracketed trees."""

import re
from collections.abc import Sequence

from latticereorder.corpus.evidence.cells import are_tags, mostly, share
from latticereorder.corpus.evidence.word_lines import named_columns
from latticereorder.corpus.readers.brackets import Brackets, bracket_balance, tidied_tree
from latticereorder.corpus.readers.conll import COLUMNS, FEATS, HEAD, UPOS, XPOS
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.sentence import NO_TAG

_CONLL_ROW = re.compile(r" *[0-9]+([-.][0-9]+)? *((\t[^\t]*){7,9}|( +\S+){5} +([0-9]+|_)( +\S+){3} *)")
_LEAF = r"\([^() \t]+[ \t]+[^() \t]+\)"
#: A word as a node's first child, a failed parse, or a node that opens another. Text has `(loud applause)` too.
_NESTED_NODES = re.compile(rf"\([^() \t]*[ \t]*{_LEAF}|\(\(\)\)|^[ \t(]*\([A-Z]+[ \t]*\([^ \t]")
_NODE_LABEL = re.compile(r"\(([^() \t]+)")


def is_conll(sample: Sample) -> bool:
    """Whether the rows have CoNLL-U's columns, unlike those of NLP4J, MarMoT or CoNLL-2009."""
    lines = sample.filled
    rows = [line[:5000].rstrip() for line in lines if not line.lstrip().startswith("#")]
    if not rows:
        return bool(lines) and all(line.startswith("# sent_id") for line in lines)
    if not (_CONLL_ROW.fullmatch(rows[0]) or mostly(map(_CONLL_ROW.fullmatch, rows))):
        return False
    if named_columns(sample) not in (None, COLUMNS):
        return False
    short = [cells for cells in (row.split("\t") for row in rows) if len(cells) in (8, 9)]
    return 2 * len(short) < len(rows) or not mostly(map(_is_other_tools_row, short))


def _is_other_tools_row(cells: Sequence[str]) -> bool:
    """NLP4J has a relation where CoNLL has the head, and MarMoT its tag where CoNLL has the features."""
    return cells[HEAD][:1].isalpha() or cells[UPOS] == cells[XPOS] == cells[HEAD] == NO_TAG != cells[FEATS]


def has_trees(sample: Sample, is_raw: bool) -> bool:
    """Whether the sample holds trees, and not text that opens with a bracket. Raw text needs more evidence."""
    lines = [tidied_tree(line[:5000]).strip(" \t") for line in sample.filled[:20]]
    if not lines or not lines[0].startswith("(") or share(line.startswith(("(", ")")) for line in lines) < 0.5:
        return False
    text = " ".join(lines)
    has_labels = are_tags(_NODE_LABEL.findall(text))
    if not _NESTED_NODES.search(text):
        has_only_leaves = not re.sub(_LEAF, "", text).strip()
        return has_labels and has_only_leaves and not is_raw
    ends_as_trees = share(line[-1] == ")" for line in lines) >= 0.1
    return (has_labels and ends_as_trees) if is_raw else (has_labels or ends_as_trees)


def tree_reader(sample: Sample) -> Brackets:
    """The reader for trees that are laid out as the sample's."""
    lines = sample.filled
    unbalanced = sum(bracket_balance(tidied_tree(line)) != 0 for line in lines)
    is_indented = any(line[0] in " \t" for line in lines)
    return Brackets(spans_lines=unbalanced > 1, is_mostly_flat=10 * unbalanced <= len(lines) and not is_indented)
