"""Short-range rules (Herrmann et al. 3.1.1, thesis 4.4.1): a sequence of tags or words, and its new order.

    VVIMP VMFIN PPER -> 2 1 0

A word's place is where it stands in the target order, so two words' links cross if their places fall.
"""

import numpy as np

from latticereorder.options import LearnOptions
from latticereorder.rules.family import Family
from latticereorder.rules.kernels.batch import Batch, sentence_count, sentence_of
from latticereorder.rules.kernels.extraction import Extraction, add_items, add_reordered_items, finish_rule
from latticereorder.rules.kernels.sentence_arrays import has_tags, with_edges
from latticereorder.rules.rule import CONTINUOUS
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place

#: "A context of one or two tags or words either preceding or following": how many stand before, and how many after.
_CONTEXTS = ((1, 0), (2, 0), (0, 1), (0, 2))


def extract_short_rules(batch: Batch, options: LearnOptions, rules: Extraction) -> None:
    """Extracts rules from each span that stays together in the target, and is reordered as a whole.

    It is not, if some cut leaves all words on its left before all words on its right.
    """
    _extract(batch, options.max_pattern, rules)


FAMILY = Family("Short rules", CONTINUOUS, extract_short_rules)


@compiled
def _extract(batch: Batch, max_pattern: int, rules: Extraction) -> None:
    """Grows a span from each word, and keeps track of the cuts in it that no link crosses."""
    highest_before_cut = np.empty(max_pattern, np.int64)
    for sentence in range(sentence_count(batch)):
        words, _, places = sentence_of(batch, sentence)
        forms, tags, is_tagged = with_edges(words["form"]), with_edges(words["tag"]), has_tags(words)
        for start in range(len(words)):
            lowest = highest = places[start]
            cuts = 0
            for last in range(start + 1, min(start + max_pattern, len(words))):
                highest_before_cut[cuts] = highest
                cuts += 1
                while cuts > 0 and highest_before_cut[cuts - 1] > places[last]:
                    cuts -= 1
                lowest, highest = min(lowest, places[last]), max(highest, places[last])
                if cuts == 0 and highest - lowest == last - start:
                    span = places[start : last + 1]
                    add_reordered_items(rules, forms[start + 1 : last + 2], span)  # Words take no context.
                    finish_rule(rules)
                    if is_tagged:
                        _add_rules_of_tags(rules, forms, tags, start + 1, span, max_pattern)


@compiled_in_place
def _add_rules_of_tags(rules: Extraction, forms: Array, tags: Array, start: int, span: Array, max_pattern: int) -> None:
    """Adds the span's tags alone, and in each context. `span` has its places, and `start` counts the opening edge."""
    end = start + len(span)
    add_reordered_items(rules, tags[start:end], span)
    finish_rule(rules)
    for before, after in _CONTEXTS:
        if before > start or end + after > len(tags) or before + len(span) + after > max_pattern:
            continue
        is_edge_alone = (before > 0 and start == 1) or (after > 0 and end == len(tags) - 1)
        for by_words in (False, True):
            if by_words and is_edge_alone:  # An edge is the same item among tags and words.
                continue
            context = forms if by_words else tags
            add_items(rules, context[start - before : start])
            add_reordered_items(rules, tags[start:end], span)
            add_items(rules, context[end : end + after])
            finish_rule(rules)
