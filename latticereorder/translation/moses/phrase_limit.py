"""What `max-phrase-length` costs and covers. On a lattice Moses counts it in node numbers, not in words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

#: Longer phrases than this are not reported on, and longer spans never chosen.
LONGEST_PHRASE, LONGEST_SPAN = 7, 1000
#: For each node, the jumps of its arcs.
Jumps = Sequence[Sequence[int]]


def listed_paths(jumps: Jumps, longest: int) -> list[float]:
    """At index k, how many paths Moses lists before any lookup when `max-phrase-length` is k, up to `longest`."""
    size = min(longest, len(jumps)) + 1
    # For the nodes that an arc can still reach: their paths by span, the empty path included.
    onward = {len(jumps): np.eye(1, size)[0]}
    total, reach = np.zeros(size), max((jump for node in jumps for jump in node), default=0)
    for node in reversed(range(len(jumps))):
        paths = np.zeros(size)
        for jump in jumps[node]:
            if jump < size:
                paths[jump:] += onward[node + jump][: size - jump]
        total += np.minimum(paths, 1e100, out=paths)
        paths[0], onward[node] = 1, paths
        onward.pop(node + reach, None)
    return np.cumsum(total).tolist()


def phrase_spans(jumps: Jumps) -> list[int]:
    """At index k, the span that covers every path of up to k + 1 words."""
    spans, widest = [], [0] * (len(jumps) + 1)
    for _ in range(LONGEST_PHRASE):
        widest = [max([jump + widest[at + jump] for jump in node], default=0) for at, node in enumerate(jumps)] + [0]
        spans.append(max(widest))
    return spans


@dataclass
class PhraseLimit:
    """Finds the largest `max-phrase-length` that lists at most `max_paths` paths for any one lattice."""

    max_paths: int
    longest_jump: int = 1
    _affordable: int = LONGEST_SPAN
    _most_nodes: int = 1
    _spans: Counter[tuple[int, int]] = field(default_factory=Counter)

    def add(self, jumps: Jumps) -> None:
        spans = phrase_spans(jumps)
        self._spans.update(enumerate(spans, 1))
        self.longest_jump, self._most_nodes = max(self.longest_jump, spans[0]), max(self._most_nodes, len(jumps))
        paths = listed_paths(jumps, self._affordable)
        if paths[-1] > self.max_paths:
            self._affordable = sum(count <= self.max_paths for count in paths) - 1

    @property
    def value(self) -> int:
        """Never below the longest jump, at which Moses would stop reading."""
        return max(self.longest_jump, min(self._affordable, self._most_nodes))

    @property
    def passes_cap(self) -> bool:
        return self.longest_jump > self._affordable

    def covered_words(self, share: float = 1.0) -> int:
        """Up to this many words, every phrase is looked up in at least this share of the lattices."""
        lattices = self._spans.total() / LONGEST_PHRASE
        covered = Counter[int]()
        for (words, span), count in self._spans.items():
            if span <= self.value:
                covered[words] += count
        return sum(covered[words] >= share * lattices for words in range(1, LONGEST_PHRASE + 1))

    def __str__(self) -> str:
        always, mostly = map(self.covered_words, (1, 0.5))
        in_half = f", and of up to {mostly} in half of them" if mostly > always else ""
        return (
            f"max-phrase-length {self.value} (longest jump {self.longest_jump}, cap {self.max_paths:,} paths) "
            f"covers all phrases of up to {always} words in every lattice{in_half}"
        )
