"""`score`: scores translations against references, for word order and by BLEU."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import sacrebleu

from latticereorder.corpus.files import NumberedLine, display_name, read_chunks, split_tokens
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.readers.reader_protocol import Sample, sampled
from latticereorder.corpus.readers.side_files import side_file
from latticereorder.errors import ReorderError, log
from latticereorder.evaluation.arguments import Systems, as_files
from latticereorder.evaluation.bootstrap import Array, ratios
from latticereorder.evaluation.results import Results, signature
from latticereorder.evaluation.ribes import ISOZAKI_METRICS, isozaki_scores, ribes
from latticereorder.evaluation.segmentation import unsegmented_tokenizer
from latticereorder.limits import MAX_SCORED_WORDS
from latticereorder.options import ENCODING, JOBS, BootstrapOptions, ScoreOptions
from latticereorder.runtime.parallel import Jobs, Stream

TRANSLATION_METRICS = ("bleu", "ribes", *ISOZAKI_METRICS)
# Matches and totals for each n-gram size, and the two lengths.
_BLEU_STATISTICS = 10


def score(
    references: Systems,
    hypotheses: Systems,
    options: ScoreOptions | None = None,
    *,
    encoding: str = ENCODING,
    bootstrap: BootstrapOptions | None = None,
    jobs: Jobs = JOBS,
) -> Results:
    """Scores translations against references by BLEU, RIBES, NKT and NSR.

    Each file or list of `hypotheses` is one system. All metrics but BLEU take each sentence's best reference.
    """
    references, hypotheses = as_files(references, "reference"), as_files(hypotheses, "system")
    options, bootstrap = options or ScoreOptions(), bootstrap or BootstrapOptions()
    if not references or not hypotheses:
        raise ReorderError("scoring needs a reference and a translation; give --ref REF and at least one HYP")
    files = [sampled(read_chunks(path, encoding), display_name(path)) for path in (*references, *hypotheses)]
    options = replace(options, tokenize=_tokenizer([sample for sample, _ in files], options.tokenize))
    streams = [(sample.name, side_file(sample, chunks, "translation").lines) for sample, chunks in files]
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


def _tokenizer(samples: Sequence[Sample], chosen: str | None) -> str:
    """The chosen tokenizer, or the one that the text needs. Without spaces a sentence would be one word."""
    for sample in samples:
        needed = unsegmented_tokenizer(sample.filled)
        if needed and chosen is None:
            template = "%s has no spaces between its words, so every metric uses --tokenize %s; or segment it first"
            log.warning(template, sample.name, needed)
            return needed
        if needed and chosen in ("none", "13a", "intl"):
            template = "%s has no spaces between its words, so the scores mean little; pass --tokenize %s"
            log.warning(template, sample.name, needed)
            break
    return chosen or "none"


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
        scorer, lines = _bleu(self.options), [line for _, line in row]
        cased = map(str.lower, lines) if self.options.lowercase else lines
        tokens = [split_tokens(scorer.tokenizer(line)) for line in cased]
        for name, words in zip(self.names, tokens, strict=True):
            if len(words) > MAX_SCORED_WORDS:
                raise ReorderError(f"{name}:{row[0][0]}: over {MAX_SCORED_WORDS:,} words; put one sentence on a line")
        # For word order a blank reference is none. For BLEU it is one of length 0, as sacrebleu has it.
        references = [words for words in tokens[: self.reference_count] if words]
        cells = []
        for line, hypothesis in list(zip(lines, tokens, strict=True))[self.reference_count :]:
            bleu = scorer.sentence_score(line, lines[: self.reference_count])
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
