"""Tree-based rules (Herrmann et al. 3.1.3, thesis 4.4.3): a constituent, its children, and their new order.

    VP PTKNEG NP VVPP -> 0 2 1

The words of a child move as a whole. In a dependency tree, a constituent's children are a head and its dependents.
"""

import numpy as np

from latticereorder.options import LearnOptions
from latticereorder.rules.family import Family
from latticereorder.rules.kernels.batch import Batch, sentence_count, sentence_of
from latticereorder.rules.kernels.extraction import Extraction, add_item, add_reordered_items, finish_rule
from latticereorder.rules.rule import ALL_CHILDREN
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined


def extract_tree_rules(batch: Batch, options: LearnOptions, rules: Extraction) -> None:
    """Extracts a rule from each constituent that has children whose links cross."""
    if len(batch.children):  # Text without trees need not wait for the compiler.
        _extract(batch, options.max_pattern, rules)


FAMILY = Family("Tree rules (a constituent, and all its children)", ALL_CHILDREN, extract_tree_rules)


@compiled
def _extract(batch: Batch, max_pattern: int, rules: Extraction) -> None:
    """Visits each constituent at its first child."""
    for sentence in range(sentence_count(batch)):
        _, children, word_places = sentence_of(batch, sentence)
        places = places_of_children(children, word_places)
        for first in range(len(children)):
            end = first + children[first]["siblings"]
            if first == children[first]["eldest"] and end - first <= max_pattern:
                add_rule_if_crossed(rules, children[first:end], places[first:end])


@inlined
def add_rule_if_crossed(rules: Extraction, siblings: Array, places: Array) -> None:
    """Adds the rule that sorts siblings by their places, unless they are sorted. Their parent's label comes first."""
    for child in range(1, len(siblings)):
        if places[child] < places[child - 1]:
            add_item(rules, siblings[0]["parent_label"])
            add_reordered_items(rules, siblings["label"], places)
            finish_rule(rules)
            return


@compiled
def places_of_children(children: Array, word_places: Array) -> Array:
    """A child's place is the median of its words', so that one stray link cannot move a whole constituent."""
    places = np.empty(len(children), np.int64)
    for row, child in enumerate(children):
        places[row] = _lower_median(word_places[child["start"] : child["end"]])
    return places


@compiled_in_place
def _lower_median(places: Array) -> int:
    """Of places that all differ. They are few, so counting beats sorting."""
    for place in places:
        lower = 0
        for other in places:
            if other < place:
                lower += 1
        if lower == (len(places) - 1) // 2:
            return place
    return 0
