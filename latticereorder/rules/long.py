"""Long-range rules (Herrmann et al. 3.1.2, thesis 4.4.2): two blocks swap, and a gap stands for one of them.

Where `a b` and `c d` swap in `p a b c d n`, the four types of the thesis's figure 4.3 are:

    left all      P * C D   -> P C D *          right all     A B * N   -> * A B N
    left part     P A * C D -> P C D A *        right part    A B * D N -> * D A B N
"""

from latticereorder.options import LearnOptions
from latticereorder.rules.family import Family
from latticereorder.rules.kernels.batch import Batch, sentence_count, sentence_of
from latticereorder.rules.kernels.extraction import Extraction, add_gap, add_items, finish_rule, swap_last_items
from latticereorder.rules.kernels.sentence_arrays import has_tags, with_edges
from latticereorder.rules.rule import DISCONTINUOUS
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place


def extract_long_rules(batch: Batch, options: LearnOptions, rules: Extraction) -> None:
    """Extracts rules from adjacent blocks that each stay together in the target, the right directly before the left."""
    _extract(batch, options.max_pattern, options.max_gap, rules)


FAMILY = Family("Long rules (* is a gap of any length)", DISCONTINUOUS, extract_long_rules)


@compiled
def _extract(batch: Batch, max_pattern: int, max_gap: int, rules: Extraction) -> None:
    """Looks for the two blocks on either side of each pair of neighbours whose links cross."""
    for sentence in range(sentence_count(batch)):
        words, _, places = sentence_of(batch, sentence)
        if not has_tags(words):
            continue
        tags = with_edges(words["tag"])
        for middle in range(1, len(words)):
            if places[middle - 1] < places[middle]:
                continue
            ends = _block_ends(places, middle)
            lowest = highest = places[middle - 1]
            for start in range(middle - 1, -1, -1):
                lowest, highest = min(lowest, places[start]), max(highest, places[start])
                if highest - lowest != middle - start - 1:  # The left block does not stay together.
                    continue
                for end, right_highest in ends:
                    if right_highest == lowest - 1:
                        _add_four_types(rules, tags, start + 1, middle + 1, end + 1, max_pattern, max_gap)


@compiled
def _block_ends(places: Array, start: int) -> list[tuple[int, int]]:
    """The end and the highest place of each block from `start` that stays together in the target."""
    ends = []
    lowest = highest = places[start]
    for last in range(start, len(places)):
        lowest, highest = min(lowest, places[last]), max(highest, places[last])
        if highest - lowest == last - start:
            ends.append((last + 1, highest))
    return ends


@compiled_in_place
def _add_four_types(
    rules: Extraction, tags: Array, start: int, middle: int, end: int, max_pattern: int, max_gap: int
) -> None:
    """Adds the rules for the blocks of `tags` that meet at `middle`. These positions count the opening edge."""
    left, right = middle - start, end - middle
    for kept in (0, 1):  # The gap stands for all of a block, or one tag of it is kept.
        if 1 <= left - kept <= max_gap and right + kept + 2 <= max_pattern:
            add_items(rules, tags[start - 1 : start + kept])
            add_gap(rules)
            add_items(rules, tags[middle:end])
            swap_last_items(rules, kept + 1, right)
            finish_rule(rules)
        if 1 <= right - kept <= max_gap and left + kept + 2 <= max_pattern:
            add_items(rules, tags[start:middle])
            add_gap(rules)
            add_items(rules, tags[end - kept : end])
            swap_last_items(rules, left, kept + 1)
            add_items(rules, tags[end : end + 1])
            finish_rule(rules)
