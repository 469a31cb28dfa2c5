"""sacrebleu's chrF, as statistics of each sentence that the bootstrap can sum.

sacrebleu keeps those steps private, though its own tests of significance use them too.
"""

from collections.abc import Sequence

import numpy as np
import sacrebleu

from latticereorder.evaluation.bootstrap import Array

_CHRF = sacrebleu.CHRF()
#: For each size of character n-gram: how many the translation has, how many the reference, and how many match.
CHRF_STATISTICS = 3 * _CHRF.order


def chrf_statistics(translations: Sequence[str], references: Sequence[str]) -> list[list[int]]:
    """For each translation of one sentence, against the reference that suits it best."""
    ngrams = _CHRF._extract_reference_info(references)
    return [_CHRF._compute_segment_statistics(text, ngrams) for text in translations]


def chrf_scores(totals: Array) -> Array:
    """From 0 to 100, for each set of statistics on the last axis."""
    scores = list(map(_CHRF._compute_f_score, totals.reshape(-1, CHRF_STATISTICS).tolist()))
    return np.reshape(scores, totals.shape[:-1])
