"""What the aligner says of one sentence pair."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from latticereorder.corpus.annotation.tokeniser import offsets_of
from latticereorder.corpus.sentence import Link

Offsets = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Alignment:
    """The links of a sentence pair, each with its weight, and the pair's score."""

    #: Each side as it was given. Where that was a list of tokens or an annotated sentence, its tokens between spaces.
    source: str
    target: str
    source_tokens: tuple[str, ...]
    target_tokens: tuple[str, ...]
    #: Positions of a source and a target token, from 0, sorted.
    links: tuple[Link, ...]
    #: How sure each link is, from 0 to 1.
    weights: tuple[float, ...]
    #: Above 0 if the words of each side make those of the other likelier, as a translation does. The lowest is -1.61.
    score: float

    @cached_property
    def source_offsets(self) -> Offsets:
        """Where each token starts and ends in `source`, in characters."""
        return offsets_of(self.source_tokens, self.source)

    @cached_property
    def target_offsets(self) -> Offsets:
        """Where each token starts and ends in `target`, in characters."""
        return offsets_of(self.target_tokens, self.target)

    def to_json(self) -> dict[str, Any]:
        """All its values by name, as `align --format json` writes them."""
        sides = (f"{side}{part}" for part in ("", "_tokens", "_offsets") for side in ("source", "target"))
        return {name: getattr(self, name) for name in ("links", "weights", "score", *sides)}
