"""BLEU of summed statistics, for every table and bootstrap that reports it."""

import numpy as np
import sacrebleu

from latticereorder.evaluation.bootstrap import Array

#: The matches and then the totals for each n-gram size, the translation's length and the reference's.
BLEU_STATISTICS = 10


def bleu_scores(totals: Array, is_one_sentence: bool = False) -> Array:
    """sacrebleu's score for each set of statistics on the last axis."""
    scores = []
    for *counts, length, reference_length in totals.reshape(-1, BLEU_STATISTICS).round().astype(int).tolist():
        bleu = sacrebleu.BLEU.compute_bleu(
            counts[:4], counts[4:], length, reference_length, "exp", effective_order=is_one_sentence
        )
        scores.append(min(bleu.score, 100.0))
    return np.reshape(scores, totals.shape[:-1])
