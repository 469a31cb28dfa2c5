"""`score`: scores translations against references, for word order and by BLEU."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import sacrebleu

from latticereorder.corpus.files import FilePath, NumberedLine, display_name, read_lines, split_tokens
from latticereorder.errors import ReorderError
from latticereorder.evaluation.bootstrap import Array, ratios
from latticereorder.evaluation.results import Results, signature
from latticereorder.evaluation.translation import ISOZAKI_METRICS, isozaki_scores, ribes
from latticereorder.limits import MAX_SCORED_WORDS
from latticereorder.options import ENCODING, JOBS, BootstrapOptions, ScoreOptions
from latticereorder.runtime.parallel import Jobs, Stream
from latticereorder.runtime.streams import in_step

TRANSLATION_METRICS = ("bleu", "ribes", *ISOZAKI_METRICS)
# Matches and totals for each n-gram size, and the two lengths.
_BLEU_STATISTICS = 10


def score(
    references: FilePath | Sequence[FilePath],
    hypotheses: Sequence[FilePath],
    options: ScoreOptions | None = None,
    *,
    encoding: str = ENCODING,
    bootstrap: BootstrapOptions | None = None,
    jobs: Jobs = JOBS,
) -> Results:
    """Each file of `hypotheses` is one system. Every metric but BLEU takes the best reference for each sentence."""
    references = references if isinstance(references, Sequence) and not isinstance(references, str) else [references]
    options, bootstrap = options or ScoreOptions(), bootstrap or BootstrapOptions()
    if not references or not hypotheses:
        raise ReorderError("scoring needs a reference and a translation; give --ref REF and at least one HYP")
    streams = [(display_name(path), read_lines(path, encoding)) for path in (*references, *hypotheses)]
    names, cells = [name for name, _ in streams], array("d")
    for sentence in Stream(_Scorer(names, len(references), options), in_step(streams), jobs, "scoring"):
        cells.extend(sentence)
    statistics = np.array(cells).reshape(-1, len(hypotheses), _BLEU_STATISTICS + 2 * len(TRANSLATION_METRICS[1:]))
    settings = signature(
        references=len(references),
        sacrebleu=sacrebleu.__version__,
        tokenize=options.tokenize,
        case="lower" if options.lowercase else "mixed",
        ribes="1.03.1",
        alpha=options.alpha,
        f_beta=options.f_beta,
        bootstrap=bootstrap,
    )
    combiners = partial(_combine, False), partial(_combine, True)
    names = names[len(references) :]
    return Results(settings, names, TRANSLATION_METRICS, statistics, combiners[0], bootstrap, combiners[1])


@cache
def _bleu(options: ScoreOptions) -> Any:
    try:
        return sacrebleu.BLEU(options.lowercase, force=True, tokenize=options.tokenize, effective_order=True)
    except (RuntimeError, ImportError) as error:
        raise ReorderError(f"--tokenize {options.tokenize}: {' '.join(str(error).split())}") from error


@dataclass(frozen=True)
class _Scorer:
    names: Sequence[str]
    reference_count: int
    options: ScoreOptions

    def __call__(self, row: tuple[NumberedLine, ...]) -> list[float]:
        tokens = [split_tokens(line.lower() if self.options.lowercase else line) for _, line in row]
        for name, words in zip(self.names, tokens, strict=True):
            if len(words) > MAX_SCORED_WORDS:
                raise ReorderError(f"{name}:{row[0][0]}: over {MAX_SCORED_WORDS:,} words; put one sentence on a line")
        # A blank reference is no reference.
        references = [words for words in tokens[: self.reference_count] if words]
        cells = []
        for hypothesis in tokens[self.reference_count :]:
            bleu = _bleu(self.options).sentence_score(" ".join(hypothesis), [*map(" ".join, references)] or [""])
            cells += [*bleu.counts, *bleu.totals, bleu.sys_len, bleu.ref_len]
            each = [
                (ribes(hypothesis, words), *isozaki_scores(hypothesis, words, self.options.alpha, self.options.f_beta))
                for words in references
            ]
            best = [part for values in zip(*each, strict=True) for part in (max(values), 1)]
            cells += best or [0, 0] * len(TRANSLATION_METRICS[1:])
        return cells


def _combine(is_one_sentence: bool, totals: Array) -> Array:
    def bleu(row: list[int]) -> float:
        arguments = row[:4], row[4:8], row[8], row[9]
        return min(sacrebleu.BLEU.compute_bleu(*arguments, "exp", effective_order=is_one_sentence).score, 100.0)

    rows = totals[..., :_BLEU_STATISTICS].reshape(-1, _BLEU_STATISTICS).round().astype(int).tolist()
    bleus = np.array([bleu(row) for row in rows]).reshape(*totals.shape[:-1], 1)
    return np.concatenate([bleus, ratios(totals[..., _BLEU_STATISTICS:])], axis=-1)
