"""Partial tree rules (Herrmann et al. 3.1.3, thesis 4.4.4): tree rules over consecutive children of a constituent.

    VP NP VVPP -> 1 0

This one applies in any VP that has an NP directly before a VVPP, whatever other children it has.
"""

from latticereorder.options import LearnOptions
from latticereorder.rules.family import Family
from latticereorder.rules.kernels.batch import Batch, sentence_count, sentence_of
from latticereorder.rules.kernels.extraction import Extraction
from latticereorder.rules.rule import SOME_CHILDREN
from latticereorder.rules.tree import add_rule_if_crossed, places_of_children
from latticereorder.runtime.compiled import compiled


def extract_partial_rules(batch: Batch, options: LearnOptions, rules: Extraction) -> None:
    """Extracts a rule from each run of siblings in which links cross."""
    if len(batch.children):  # Text without trees need not wait for the compiler.
        _extract(batch, options.max_pattern, rules)


FAMILY = Family("Partial rules (a constituent, and some of its children)", SOME_CHILDREN, extract_partial_rules)


@compiled
def _extract(batch: Batch, max_pattern: int, rules: Extraction) -> None:
    """Visits the runs that start at each child."""
    for sentence in range(sentence_count(batch)):
        _, children, word_places = sentence_of(batch, sentence)
        places = places_of_children(children, word_places)
        for first in range(len(children)):
            end_of_siblings = children[first]["eldest"] + children[first]["siblings"]
            for end in range(first + 2, min(first + max_pattern, end_of_siblings) + 1):
                add_rule_if_crossed(rules, children[first:end], places[first:end])
