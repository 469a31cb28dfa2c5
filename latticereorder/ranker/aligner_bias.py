"""Corrects the ranker's chances of a swap for an aligner's bias towards the source order."""

import numpy as np

from latticereorder.ranker.scores import SWAP, sigmoid
from latticereorder.runtime.compiled import Array, compiled

#: A word with this chance of a link counts as usually linked.
_USUALLY_LINKED = 0.6
#: An aligner's bias is greatest in a sentence of at least so many words, and ends where this share of its pairs swap.
_LONG, _BIAS_ENDS = 16, 0.25
#: The weight of the score given that both words are linked: always, and under full bias. And a shift in log-odds.
_LINKED_SHARE, _BIASED_LINKED_SHARE, _SHIFT = 0.3, 0.8, 0.6


@compiled
def correct_for_bias(swaps: Array, scores: Array) -> None:
    """Turns `swaps`, as from `direct_swaps`, into the chances by true links, in place.

    An aligner tends to leave a word unlinked just where it has moved, and an unlinked word seems to stay. So for words
    that are usually linked, the estimate relies on the score given that both are. In a long sentence with few
    swaps, an aligner misses many of those few, so there it relies on that more, and leans towards swapping.
    """
    length = scores.shape[1]
    usually_linked, swapped = np.empty(length, np.float32), 0.0
    for i in range(length):
        usually_linked[i] = min(sigmoid(scores[SWAP, i, i]) / _USUALLY_LINKED, 1) ** 2
        for j in range(i + 1, length):
            swapped += swaps[i, j]
    bias = max(1 - swapped / (length * (length - 1) / 2) / _BIAS_ENDS, 0)
    length_share = min(length / _LONG, 1)
    odds = np.exp(_SHIFT * bias * length_share)
    linked_share = min(_LINKED_SHARE + _BIASED_LINKED_SHARE * bias, 1) * length_share
    for i in range(length):
        for j in range(i + 1, length):
            share = linked_share * min(usually_linked[i], usually_linked[j])
            chance = (1 - share) * swaps[i, j] + share * sigmoid(scores[SWAP, j, i])
            swaps[i, j] = odds * chance / (odds * chance + 1 - chance)
