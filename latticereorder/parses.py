"""Compares parses of the same sentences: which reorders best, and how a parser errs on subjects."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from latticereorder.building import map_parses
from latticereorder.corpus.reader import Corpus
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.metrics.permutation import OrderScorer
from latticereorder.model import Model
from latticereorder.options import BuildOptions, SyntaxOptions
from latticereorder.parallel import Jobs
from latticereorder.reorderer import Reorderer
from latticereorder.rules.subject import SubjectSpan, extents, fuzzy_spans, subject_words, verb_of

SUBJECT_COUNTS = (
    *("gold_subjects", "predicted_subjects", "missed", "spurious", "label_right", "attachment_errors"),
    *("span_right", "span_too_long", "span_too_short", "span_shifted", "exact", "correctable"),
)


class PickedParse(NamedTuple):
    #: Which of the corpora it came from, counted from 0.
    parse: int
    sentence: Sentence
    order: Order
    fuzzy: float


def pick_parse(
    model: Model | None, parses: Sequence[Corpus], options: BuildOptions | None = None, *, jobs: Jobs = 1
) -> Iterator[PickedParse]:
    """The parse whose reordering has the best fuzzy score (Talbot 4.1). Ties go to the earlier corpus."""
    for corpus in parses:
        corpus.require_links()
    reorderer = Reorderer(model, options)
    return map_parses(partial(_pick, reorderer), reorderer, parses, jobs, "picking", keep_failed=True)


def _pick(reorderer: Reorderer, *parses: Sentence) -> PickedParse:
    picks = []
    for index, parse in enumerate(parses):
        order = reorderer.order(parse)
        picks.append(PickedParse(index, parse, order, OrderScorer(parse, ["fuzzy"])(order)[0][0]))
    return max(picks, key=lambda pick: (not pick.sentence.is_placeholder, pick.fuzzy))


def subject_errors(
    gold: Corpus, predicted: Corpus, options: SyntaxOptions | None = None, *, jobs: Jobs = 1
) -> dict[str, float | None]:
    """Andreas 3.2, over subjects that follow their verb. docs/method.md defines each count."""
    counts = Counter[str]()
    task = partial(_subject_counts, options or SyntaxOptions())
    for sentence_counts in map_parses(task, None, [gold, predicted], jobs, "comparing", keep_failed=True):
        counts.update(sentence_counts)
    if not counts["parsed"]:
        raise ReorderError(f"{gold.name} and {predicted.name} must both have heads; give CoNLL-U dependency trees")

    def share(part: str, whole: str) -> float | None:
        return counts[part] / counts[whole] if counts[whole] else None

    return {name: counts[name] for name in SUBJECT_COUNTS} | {
        "precision": share("exact", "predicted_subjects"),
        "recall": share("exact", "gold_subjects"),
        "recall_after_correction": share("correctable", "gold_subjects"),
    }


def _postverbal(sentence: Sentence, options: SyntaxOptions) -> dict[int, SubjectSpan]:
    spans = extents(sentence.heads or ())
    subjects = {word: SubjectSpan(*spans[word], verb_of(sentence, word)) for word in subject_words(sentence, options)}
    return {word: span for word, span in subjects.items() if span.verb < word}


def _subject_counts(options: SyntaxOptions, gold: Sentence, predicted: Sentence) -> Counter[str]:
    right, found = _postverbal(gold, options), _postverbal(predicted, options)
    counts = Counter(gold_subjects=len(right), predicted_subjects=len(found), parsed=bool(gold.heads and predicted.heads))
    counts.update(missed=len(right.keys() - found.keys()), spurious=len(found.keys() - right.keys()))
    for word in right.keys() & found.keys():
        due, span = right[word], found[word]
        holds, lies_in = span.left <= due.left and due.right <= span.right, due.left <= span.left and span.right <= due.right
        verdict = "right" if holds and lies_in else "too_long" if holds else "too_short" if lies_in else "shifted"
        corrected = [other[:3] for other in fuzzy_spans(span, extents(predicted.heads or ()))]
        counts.update(["label_right", f"span_{verdict}"])
        counts.update(attachment_errors=int(span.verb != due.verb), exact=int(span == due), correctable=int(due[:3] in corrected))
    return counts
