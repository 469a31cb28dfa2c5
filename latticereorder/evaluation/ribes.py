"""Word-order scores of one translation: NKT and NSR (Isozaki et al. 2010), and RIBES as version 1.03.1 has it."""

from collections import defaultdict
from collections.abc import Sequence
from math import exp, sqrt

from latticereorder.corpus.reference import inversions, pairs
from latticereorder.evaluation.permutation import spearman_similarity

RIBES_ALPHA, RIBES_BETA = 0.25, 0.10
#: Times precision, recall and F (each to the power alpha), times the brevity penalty, sqrt(x), and 1 - sqrt(1 - x).
_FORMS = ("", "_p", "_r", "_f", "_bp", "_sqrt", "_b")
ISOZAKI_METRICS = tuple(name + form for form in _FORMS for name in ("nkt", "nsr"))


def _occurrences(words: Sequence[str]) -> dict[str, int]:
    masks: dict[str, int] = defaultdict(int)
    for position, word in enumerate(words):
        masks[word] |= 1 << position
    return masks


def word_order(hypothesis: Sequence[str], reference: Sequence[str], reach: int, sides: tuple[int, int]) -> list[int]:
    """The reference position of each word that some n-gram, unique in both sentences, pins down.

    N-grams grow by up to `reach` words. At each size `sides` are tried in turn: -1 is to the left, 1 to the right.
    """
    masks = _occurrences(hypothesis), _occurrences(reference)
    order = []
    for position, word in enumerate(hypothesis):
        # For each side, where the word stands in each sentence with the same context so far.
        places = dict.fromkeys(sides, (masks[0][word], masks[1][word]))
        for size, side in ((size, side) for size in range(reach + 1) for side in sides):
            if side not in places:
                continue
            at = position + side * size
            own, other = (
                known & (mask[hypothesis[at]] >> size if side > 0 else mask[hypothesis[at]] << size)
                if 0 <= at < len(hypothesis)
                else 0
                for known, mask in zip(places[side], masks, strict=True)
            )
            places[side] = own, other
            if own.bit_count() == other.bit_count() == 1:
                order.append(other.bit_length() - 1)
                break
            if not other:
                del places[side]
                if not places:
                    break
    return order


def _ascending_share(order: Sequence[int]) -> float:
    return inversions(reversed(order)) / pairs(len(order)) if len(order) > 1 else 0.0


def _brevity_penalty(hypothesis: Sequence[str], reference: Sequence[str]) -> float:
    return min(1.0, exp(1 - len(reference) / len(hypothesis)))


def ribes(hypothesis: Sequence[str], reference: Sequence[str]) -> float:
    hypothesis, reference = [word.lower() for word in hypothesis], [word.lower() for word in reference]
    order = word_order(hypothesis, reference, len(hypothesis), sides=(-1, 1))
    if not order:
        return 0.0
    nkt = 1.0 if len(order) == len(reference) == 1 else _ascending_share(order)
    return nkt * (len(order) / len(hypothesis)) ** RIBES_ALPHA * _brevity_penalty(hypothesis, reference) ** RIBES_BETA


def isozaki_scores(hypothesis: Sequence[str], reference: Sequence[str], alpha: float, f_beta: float) -> list[float]:
    """The values of `ISOZAKI_METRICS`. Words are aligned as in the paper's Figure 1."""
    order = word_order(hypothesis, reference, 1, sides=(1, -1))
    if len(order) < 2:
        return [0.0] * len(ISOZAKI_METRICS)
    precision, recall = len(order) / len(hypothesis), min(len(order) / len(reference), 1)
    f_measure = (1 + f_beta**2) * precision * recall / (f_beta**2 * precision + recall)
    factors = (1, precision**alpha, recall**alpha, f_measure**alpha, _brevity_penalty(hypothesis, reference))
    plain = _ascending_share(order), spearman_similarity(order)
    scaled = [score * factor for factor in factors for score in plain]
    return [*scaled, *map(sqrt, plain), *(1 - sqrt(1 - score) for score in plain)]
