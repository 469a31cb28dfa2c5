"""`subject-errors`: how a parser errs on subjects (Andreas et al. 2011, 3.2)."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError
from latticereorder.options import JOBS, SUBJECT_LABELS, SyntaxOptions
from latticereorder.reordering.corpus_walk import map_parses
from latticereorder.runtime.parallel import Jobs
from latticereorder.syntax.subject import SubjectSpan, extents, fuzzy_spans, subject_words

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
        if gold_spans[word] in corrections:
            counts["span_correctable"] += 1
    return counts
