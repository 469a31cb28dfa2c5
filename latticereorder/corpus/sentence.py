"""A source sentence and whatever is known about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.tree import Tree, dependency_tree

Link = tuple[int, int]
#: Source positions in their new order: (1, 2, 0) turns `a b c` into `b c a`.
Order = tuple[int, ...]
T = TypeVar("T")

NO_TAG = "_"
#: Stands for a sentence whose parse failed and whose words are unknown.
UNKNOWN_WORDS = ("_NO_PARSE_",)


@dataclass
class Sentence:
    """A source sentence, with whatever annotation, links and translation it has.

    Positions count from 0, and a root's head is -1. Annotation that the input lacks is None. A string of words,
    tags or target words is split at its spaces.
    """

    words: tuple[str, ...]
    tags: tuple[str, ...] | None = None
    heads: tuple[int, ...] | None = None
    relations: tuple[str, ...] | None = None
    universal_tags: tuple[str, ...] | None = None
    brackets: Tree | None = None
    links: tuple[Link, ...] = ()
    target: tuple[str, ...] | None = None
    #: `file:line`, for messages.
    place: str = "input"
    #: The CoNLL block or the bracketed tree that it was read from, for outputs that keep all of it.
    source_text: str | None = field(default=None, compare=False, repr=False)
    #: Under `--subwords`: the pieces of each word, and the links as they were given for the pieces.
    pieces: tuple[tuple[str, ...], ...] | None = field(default=None, repr=False)
    piece_links: tuple[Link, ...] | None = field(default=None, repr=False)
    #: Stretches that no order may break, each from a start up to an end; and how `--keep-spans` wrote them.
    spans: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    labels: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        # A string is a sequence too, of letters.
        if isinstance(self.words, str):
            self.words = _split(self.words)
        if isinstance(self.tags, str):
            self.tags = _split(self.tags)
        if isinstance(self.target, str):
            self.target = _split(self.target)

    def __len__(self) -> int:
        return len(self.words)

    @property
    def is_placeholder(self) -> bool:
        """Whether it stands for a sentence whose parse failed and whose words are unknown."""
        return self.words == UNKNOWN_WORDS

    @property
    def tags_or_blanks(self) -> tuple[str, ...]:
        """The tags, or `_` for each word where there are none."""
        return self.tags or (NO_TAG,) * len(self.words)

    @cached_property
    def tree(self) -> Tree:
        """The constituents of whichever parse the sentence has; empty if it has none."""
        if self.heads is None:
            return self.brackets or ()
        return dependency_tree(self.heads, self.tags_or_blanks, self.relations or (NO_TAG,) * len(self))

    def reordered(self, order: Sequence[int]) -> "Sentence":
        """The sentence in a new order, its heads and links renumbered. Brackets and spans are dropped."""
        new_position = inverse(order)

        def moved(column: tuple[T, ...] | None) -> tuple[T, ...] | None:
            return None if column is None else tuple(column[position] for position in order)

        heads = moved(self.heads)
        return replace(
            self,
            words=tuple(self.words[position] for position in order),
            tags=moved(self.tags),
            heads=None if heads is None else tuple(new_position[head] if head >= 0 else -1 for head in heads),
            relations=moved(self.relations),
            universal_tags=moved(self.universal_tags),
            brackets=None,
            source_text=None,
            pieces=moved(self.pieces),
            piece_links=None,
            spans=(),
            labels=(),
            links=tuple(sorted((new_position[source], target) for source, target in self.links)),
        )


def _split(text: str) -> tuple[str, ...]:
    return tuple(split_tokens(text.rstrip("\r\n").replace("\n", " ")))


def inverse(order: Sequence[int]) -> list[int]:
    """Where each position stands in an order."""
    places = [0] * len(order)
    for place, position in enumerate(order):
        places[position] = place
    return places


def order_of(ranks: Sequence[float]) -> Order:
    """Positions sorted by rank; ties keep the source order."""
    return tuple(sorted(range(len(ranks)), key=ranks.__getitem__))
