"""`score`: scores translations against references, for word order and by BLEU and chrF."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import sacrebleu

from latticereorder.corpus.agreement import compare, compare_numbers, warn_if_untokenised
from latticereorder.corpus.annotation.tokeniser import (
    tokenise,
    tokeniser_setting,
    unsegmented_tokenizer,
    untokenised_word,
)
from latticereorder.corpus.files import NumberedLine, display_name, split_tokens
from latticereorder.corpus.in_step import in_step, require_one_pipe
from latticereorder.corpus.readers.text_files import Text, read_references, read_text
from latticereorder.corpus.sample import Sample
from latticereorder.errors import ReorderError, log
from latticereorder.evaluation.arguments import Systems, references_and_systems
from latticereorder.evaluation.bleu import BLEU_STATISTICS, bleu_scores
from latticereorder.evaluation.bootstrap import Array, ratios
from latticereorder.evaluation.chrf import CHRF_STATISTICS, chrf_scores, chrf_statistics
from latticereorder.evaluation.results import Results, signature
from latticereorder.evaluation.ribes import ISOZAKI_METRICS, isozaki_scores, ribes
from latticereorder.limits import MAX_SCORED_WORDS
from latticereorder.options import ENCODING, JOBS, BootstrapOptions, ScoreOptions
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.stream import Stream

TRANSLATION_METRICS = ("bleu", "chrf", "ribes", *ISOZAKI_METRICS)
_MAIN_METRICS = ("bleu", "chrf", "ribes")
#: Each has a numerator and a denominator, after the statistics of BLEU and chrF.
_ORDER_METRICS = ("ribes", *ISOZAKI_METRICS)
_FIRST_RATIO = BLEU_STATISTICS + CHRF_STATISTICS


def score(
    references: Systems,
    hypotheses: Systems,
    options: ScoreOptions | None = None,
    *,
    encoding: str = ENCODING,
    raw: bool = False,
    bootstrap: BootstrapOptions | None = None,
    jobs: Jobs = JOBS,
) -> Results:
    """Scores translations against references by BLEU, chrF, RIBES, NKT and NSR.

    Each file or list of `hypotheses` is one system. All metrics but BLEU take each sentence's best reference.
    With `raw`, ICU's word breaker tokenises every file.
    """
    references, hypotheses = references_and_systems(references, hypotheses)
    options, bootstrap = options or ScoreOptions(), bootstrap or BootstrapOptions()
    if not references or not hypotheses:
        raise ReorderError("scoring needs a reference and a translation; give --ref REF and at least one HYP")
    if raw and options.tokenize not in (None, "none"):
        raise ReorderError("--raw and --tokenize each name a tokeniser; give one of them")
    require_one_pipe(map(display_name, (*references, *hypotheses)))
    due = read_references(references, encoding, raw)
    systems = [read_text(path, "translation", encoding, raw) for path in hypotheses]
    texts, is_chosen = due + systems, raw or options.tokenize is not None
    options = replace(
        options, tokenize="none" if raw else _tokenizer([text.sample for text in texts], options.tokenize)
    )
    _compare(texts, options, is_chosen)
    scorer, cells = _LineScorer([(text.name, text.is_raw) for text in texts], len(due), options), array("d")
    for sentence in Stream(scorer, in_step([(text.name, text.lines) for text in texts]), jobs, "scoring"):
        cells.extend(sentence)
    statistics = np.array(cells).reshape(-1, len(hypotheses), _FIRST_RATIO + 2 * len(_ORDER_METRICS))
    settings = signature(
        references=len(due),
        sacrebleu=sacrebleu.__version__,
        tokenize=tokeniser_setting(raw).get("tokenize", options.tokenize),
        case="lower" if options.lowercase else "mixed",
        chrf="c6,w0,beta2",
        ribes="1.03.1",
        alpha=options.alpha,
        f_beta=options.f_beta,
        bootstrap=bootstrap,
    )
    of_corpus, of_sentence = partial(_combine, False), partial(_combine, True)
    names = [text.name for text in systems]
    return Results(
        settings, names, TRANSLATION_METRICS, statistics, of_corpus, bootstrap, of_sentence, main_metrics=_MAIN_METRICS
    )


def _tokenizer(samples: Sequence[Sample], chosen: str | None) -> str:
    """The chosen tokenizer, or the one that the text needs. Without spaces a sentence would be one word."""
    for sample in samples:
        needed = unsegmented_tokenizer(sample.filled)
        if needed and chosen is None:
            template = "%s has no spaces between its words, so every metric uses --tokenize %s; --raw finds words"
            log.warning(template, sample.name, needed)
            return needed
        if needed and chosen in ("none", "13a", "intl"):
            template = "%s has no spaces between its words, so the scores mean little; pass --raw, or --tokenize %s"
            log.warning(template, sample.name, needed)
            break
    return chosen or "none"


def _compare(texts: Sequence[Text], options: ScoreOptions, has_chosen_tokens: bool) -> None:
    """Warns of each file that is written otherwise than the first reference, as far as the scores would see it."""

    def tokenised(line: str) -> str:
        return str(_bleu(options).tokenizer(texts[0].tokenised(line.lower() if options.lowercase else line)))

    remedy = "pass --raw, or --tokenize 13a"
    is_raw = [untokenised_word(text.sample.filled) is not None for text in texts]
    if all(is_raw) and options.tokenize == "none" and not has_chosen_tokens:
        warn_if_untokenised([text.sample for text in texts], remedy)
    for text in texts[1:]:
        compare(texts[0].sample, text.sample, tokenised, remedy)
        compare_numbers(text.name, text.ids, texts[0].ids)


@cache
def _bleu(options: ScoreOptions) -> Any:
    try:
        return sacrebleu.BLEU(options.lowercase, force=True, tokenize=options.tokenize, effective_order=True)
    except (RuntimeError, ImportError) as error:
        raise ReorderError(f"--tokenize {options.tokenize}: {' '.join(str(error).split())}") from error


@dataclass(frozen=True)
class _LineScorer:
    #: Each file's name, and whether it is raw.
    files: Sequence[tuple[str, bool]]
    reference_count: int
    options: ScoreOptions

    def __call__(self, row: tuple[NumberedLine, ...]) -> list[float]:
        scorer = _bleu(self.options)
        lines = [" ".join(tokenise(line)) if raw else line for (_, line), (_, raw) in zip(row, self.files, strict=True)]
        cased = list(map(str.lower, lines)) if self.options.lowercase else lines
        tokens = [split_tokens(scorer.tokenizer(line)) for line in cased]
        for (name, _), words in zip(self.files, tokens, strict=True):
            if len(words) > MAX_SCORED_WORDS:
                raise ReorderError(f"{name}:{row[0][0]}: over {MAX_SCORED_WORDS:,} words; put one sentence on a line")
        # For word order a blank reference is none. For BLEU it is one of length 0, as sacrebleu has it.
        references = [words for words in tokens[: self.reference_count] if words]
        first = self.reference_count
        cells = []
        chrfs = chrf_statistics(cased[first:], cased[:first])
        for line, hypothesis, chrf in zip(lines[first:], tokens[first:], chrfs, strict=True):
            bleu = scorer.sentence_score(line, lines[:first])
            cells += [*bleu.counts, *bleu.totals, bleu.sys_len, bleu.ref_len, *chrf]
            each = [
                (ribes(hypothesis, words), *isozaki_scores(hypothesis, words, self.options.alpha, self.options.f_beta))
                for words in references
            ]
            best = [part for values in zip(*each, strict=True) for part in (max(values), 1)]
            cells += best or [0, 0] * len(_ORDER_METRICS)
        return cells


def _combine(is_one_sentence: bool, totals: Array) -> Array:
    bleus = bleu_scores(totals[..., :BLEU_STATISTICS], is_one_sentence)
    chrfs = chrf_scores(totals[..., BLEU_STATISTICS:_FIRST_RATIO])
    return np.concatenate([bleus[..., None], chrfs[..., None], ratios(totals[..., _FIRST_RATIO:])], axis=-1)
