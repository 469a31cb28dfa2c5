"""Reordering rules (Herrmann et al. 3.1): a pattern, the new order of its items, and a probability.

    short    VVIMP VMFIN PPER     2 1 0    0.4
    long     VAFIN * VVPP         0 2 1    0.3
    tree     VP PTKNEG NP VVPP    0 2 1    0.5

An item is a tag or a label, a `=word`, the gap `*`, or an edge of the sentence. In square brackets it is context: it
must be there, and keeps its place. `rule_text.py` reads such lines, and docs/formats.md describes them.
"""

from functools import lru_cache
from typing import NamedTuple

from latticereorder.corpus.readers.orders import format_order, parse_order
from latticereorder.rules.move import moving_part

GAP, START, END, WORD_MARK = "*", "<s>", "</s>", "="

# The types of pattern. The last two start with the label of a constituent, and the rest are labels of its children.
CONTINUOUS = 0  # Adjacent tags or words.
DISCONTINUOUS = 1  # The same, with a gap that stands for one or more words.
ALL_CHILDREN = 2
SOME_CHILDREN = 3  # Consecutive ones.
OVER_TREES = (ALL_CHILDREN, SOME_CHILDREN)

# Many rules share few orders.
order_text = lru_cache(maxsize=2**14)(format_order)
order_from_text = lru_cache(maxsize=2**14)(parse_order)


class Rule(NamedTuple):
    """`family` is short, long-left, long-right, tree or partial. `order` lists the pattern's items in a new order."""

    family: str
    pattern: str
    order: tuple[int, ...]
    probability: float
    #: The most words that a gap may cover; None for any number.
    max_gap: int | None = None

    @property
    def items(self) -> list[str]:
        """What the pattern matches, without the context marks."""
        return list(map(unmarked, self.pattern.split(" ")))

    def __str__(self) -> str:
        return f"{without_side(self.family)}\t{self.pattern}\t{order_text(self.order)}"


def without_side(family: str) -> str:
    """A family's name in rule text, where long-left and long-right are both long."""
    return family.partition("-")[0]


@lru_cache(maxsize=2**14)
def tag_item(tag: str) -> str:
    """A tag or label as a pattern item: a backslash keeps it from being read as a mark."""
    return "\\" + tag if tag in (GAP, START, END) or tag[:1] in "\\=[" else tag


def is_context(item: str) -> bool:
    return len(item) > 2 and item[0] == "[" and item[-1] == "]"


def unmarked(item: str) -> str:
    return item[1:-1] if is_context(item) else item


def mark_context(items: list[str], order: tuple[int, ...]) -> list[str]:
    """Brackets the items at either end that the order leaves in their places."""
    start, end = moving_part(order)
    return [item if start <= index < end else f"[{item}]" for index, item in enumerate(items)]
