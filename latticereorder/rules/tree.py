"""Tree rules (thesis 4.4.3) over all children of a constituent, and partial ones (4.4.4) over consecutive children."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from latticereorder.corpus.sentence import order_of
from latticereorder.corpus.tree import Tree
from latticereorder.rules.rule import order_text, tag_item


@lru_cache(maxsize=2**16)
def _sorting_order(places: tuple[int, ...]) -> str:
    return order_text(order_of(places))


def tree_examples(tree: Tree, places: Sequence[int], longest: int) -> Iterator[str]:
    for label, children, bounds, _, _ in tree:
        # The median keeps one stray link from moving a whole constituent.
        middles = [sorted(places[start:end])[(end - start - 1) // 2] for start, end in pairwise(bounds)]
        if middles == sorted(middles):
            continue
        parent, items = tag_item(label), [tag_item(child) for child in children]
        for start in range(len(items) - 1):
            crosses = False
            for end in range(start + 2, min(start + longest, len(items)) + 1):
                crosses = crosses or middles[end - 1] < middles[end - 2]
                if crosses:
                    example = f"{parent} {' '.join(items[start:end])}\t{_sorting_order(tuple(middles[start:end]))}"
                    yield f"partial\t{example}"
                    if end - start == len(items):
                        yield f"tree\t{example}"
