"""Compares parses of the same sentences: which reorders best, and how a parser errs on subjects."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import open_output
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError, log
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.formats.reordered_text import order_line
from latticereorder.options import JOBS, PARSE_FORMAT, SUBJECT_LABELS, BuildOptions, SyntaxOptions, require_choice
from latticereorder.reordering.building import map_parses
from latticereorder.reordering.model import Model
from latticereorder.reordering.pipeline import Reorderer
from latticereorder.rules.subject import SubjectSpan, extents, fuzzy_spans, subject_words
from latticereorder.runtime.parallel import Jobs, Stream

_COUNTS = (
    *("gold_subjects", "predicted_subjects", "missed", "spurious", "attachment_errors"),
    *("spans", "span_right", "span_too_long", "span_too_short", "span_shifted", "span_correctable"),
)
_SHARES = {
    "missed_share": ("missed", "gold_subjects"),
    "spurious_share": ("spurious", "predicted_subjects"),
    "attachment_error_share": ("attachment_errors", "gold_subjects"),
    "span_recall": ("span_right", "spans"),
    "span_recall_after_correction": ("span_correctable", "spans"),
    "recall": ("span_right", "gold_subjects"),
    "recall_after_correction": ("span_correctable", "gold_subjects"),
}


class PickedParse(NamedTuple):
    #: Which of the corpora it came from, counted from 0.
    parse: int
    sentence: Sentence
    order: Order
    fuzzy: float


class PickedParses(Stream[PickedParse]):
    """What `pick_parse` returns. Iterate over the picks, or `write` them."""

    def write(self, path: FilePath | None = None, *, format: str = PARSE_FORMAT) -> None:
        """Writes each pick as conllu, its reordering as text or order, or its corpus's number, from 1."""
        require_choice("--format", format, ("conllu", "text", "order", "number"))
        total, number = 0.0, 0
        with open_output(path) as output:
            for number, (parse, sentence, order, fuzzy) in enumerate(self, 1):
                total += fuzzy
                if format == "conllu":
                    output.write_line(format_conll(sentence, number))
                else:
                    output.write_line(str(parse + 1) if format == "number" else order_line(sentence, order, format))
        log.info("mean fuzzy score %s", f"{total / max(number, 1):.4f}")


def pick_parse(
    model: Model | None, parses: Sequence[Corpus], options: BuildOptions | None = None, *, jobs: Jobs = JOBS
) -> PickedParses:
    """The parse whose reordering has the best fuzzy score (Talbot 4.1). Ties go to the earlier corpus."""
    for corpus in parses:
        corpus.require_links()
    reorderer = Reorderer(model, options)
    return PickedParses.of(
        map_parses(partial(_pick, reorderer), reorderer.plan, parses, jobs, "picking", keep_failed=True)
    )


def _pick(reorderer: Reorderer, *parses: Sentence) -> PickedParse:
    picks = []
    for index, parse in enumerate(parses):
        order = reorderer.order(parse)
        picks.append(PickedParse(index, parse, order, OrderScorer(parse, ["fuzzy"])(order)[0][0]))
    return max(picks, key=lambda pick: (not pick.sentence.is_placeholder, pick.fuzzy))


def subject_errors(
    gold: Corpus, predicted: Corpus, *, subject_labels: Sequence[str] = SUBJECT_LABELS, jobs: Jobs = JOBS
) -> dict[str, float | None]:
    """Counts a parser's errors (Andreas 3.2) over the subjects of all clauses. docs/method.md defines each count."""
    counts = Counter[str]()
    task = partial(_subject_counts, SyntaxOptions(subject_labels=tuple(subject_labels), all_clauses=True))
    for sentence_counts in map_parses(task, None, [gold, predicted], jobs, "comparing", keep_failed=True):
        counts.update(sentence_counts)
    if not counts["parsed"]:
        raise ReorderError(f"{gold.name} and {predicted.name} must both have heads; give CoNLL-U dependency trees")
    shares = {name: counts[part] / counts[whole] if counts[whole] else None for name, (part, whole) in _SHARES.items()}
    return {name: counts[name] for name in _COUNTS} | shares


def _subject_counts(options: SyntaxOptions, gold: Sentence, predicted: Sentence) -> Counter[str]:
    due, found = set(subject_words(gold, options)), set(subject_words(predicted, options))
    counts = Counter(gold_subjects=len(due), predicted_subjects=len(found))
    counts.update(missed=len(due - found), spurious=len(found - due))
    if gold.heads is None or predicted.heads is None:
        return counts
    counts["parsed"] += 1
    gold_spans, spans = extents(gold.heads), extents(predicted.heads)
    for word in due & found:
        if gold.heads[word] != predicted.heads[word]:
            counts["attachment_errors"] += 1
            continue
        (due_left, due_right), (left, right) = gold_spans[word], spans[word]
        holds, lies_in = left <= due_left and due_right <= right, due_left <= left and right <= due_right
        verdict = "right" if holds and lies_in else "too_long" if holds else "too_short" if lies_in else "shifted"
        corrections = [span[:2] for span in fuzzy_spans(SubjectSpan(left, right, predicted.heads[word]), spans)]
        counts.update(["spans", f"span_{verdict}"])
        counts["span_correctable"] += gold_spans[word] in corrections
    return counts
