"""Looks at the first sentences of an input, and says where they do not suit the model or the options."""

from collections.abc import Sequence

from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.records import Record, Records
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, collected_messages, log
from latticereorder.reordering.common_words import word_counts
from latticereorder.reordering.model import Model
from latticereorder.reordering.model_tags import Tagging
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan
from latticereorder.syntax.base import check_labels

#: With no budget, lattices of so many arcs a word are vast. The first ones are measured, up to so many arcs.
_VAST, _PREVIEWED_ARCS = 100, 20_000


def check_fit(plan: Plan, records: Records, name: str, builds: bool) -> None:
    """Raises or warns. If lattices are to be built, the first ones also show whether they will be vast."""
    sentences = [sentence for sentence in plan.tagged(records.first_sentences) if len(sentence) > 1]
    if not sentences:
        return
    if plan.needs_dependencies and not any(sentence.heads for sentence in sentences):
        _report_missing_heads(records.first[0], name)
    if builds and not plan.options.max_arcs_per_word:
        _warn_if_vast(plan, sentences, name)
    check_labels(plan.base, plan.offered, sentences, name)
    if records.first[0].corpus.raw:
        warn_of_other_tokeniser(plan.model, name)
    if not _warn_of_other_language(plan.model, sentences, name):
        _check_tags(plan, records.first[0], sentences, name)


def warn_of_other_tokeniser(model: Model, name: str) -> None:
    """For raw text."""
    if model.raw not in (None, RawText.here()):
        template = (
            "%s: the model's text was split by %s, and this is split by %s, so a few words may get other tokens; "
            "learning the model again ends this"
        )
        log.warning(template, name, str(model.raw), str(RawText.here()))


def _warn_of_other_language(model: Model, sentences: Sequence[Sentence], name: str) -> bool:
    common, counts = model.common_words, word_counts(sentence.words for sentence in sentences)
    if common is None or not common.are_missing_from(counts):
        return False
    template = (
        "%s: the text does not fit the model, whose commonest words (%s) make up %s of its own text and %s of this; "
        "check that it is in the source language, and that the sides are not swapped"
    )
    log.warning(template, name, " ".join(common.words[:4]), f"{common.share:.0%}", f"{common.share_in(counts):.0%}")
    return True


def _report_missing_heads(first: Record, name: str) -> None:
    if first.source_format not in ("conll", "words") and first.corpus.tagger is None:
        raise ReorderError(
            f"{name}: --subject, --precedence and treebank models need dependency trees; give CoNLL-U or a --tagger"
        )
    log.warning("%s: the first sentences have no heads, so what needs a dependency tree leaves them as they are", name)


def _check_tags(plan: Plan, first: Record, sentences: Sequence[Sentence], name: str) -> None:
    known, tags = set(plan.model.tags), [tag for sentence in sentences for tag in sentence.tags or ()]
    own = Tagging.of(first) if plan.model.tagger else Tagging()
    if mismatch := plan.tagging.mismatch(first.corpus, sentences, own):
        log.warning("%s: %s", name, mismatch)
    elif known and not tags:
        log.warning("%s has no tags, but the model was learned with them; pass --tags or --tagger", name)
    elif known and 2 * sum(tag in known for tag in tags) < len(tags):
        log.warning(
            "%s: few of its tags (%s) are known to the model (%s); try --tag-column, or the tagger used in training",
            *(name, " ".join(list(dict.fromkeys(tags))[:4]), " ".join(sorted(known)[len(known) // 2 :][:4])),
        )
    elif set(plan.options.rules or ()) & {"tree", "partial"} and not any(sentence.tree for sentence in sentences):
        log.warning("%s has no trees, so tree rules do not apply; give CoNLL-U with heads, or bracketed trees", name)


def _warn_if_vast(plan: Plan, sentences: Sequence[Sentence], name: str) -> None:
    arcs = words = 0
    with collected_messages():
        for sentence in sentences:
            arcs, words = arcs + Pipeline(plan, sentence).lattice().arc_count, words + len(sentence)
            if arcs > _PREVIEWED_ARCS:
                break
    if arcs > _VAST * words:
        log.warning(
            "%s: with no budget its first lattices have %s arcs a word, so this run will be vast and slow; "
            "give --max-arcs-per-word, or `learn` a --min-probability",
            *(name, f"{arcs // words:,}"),
        )
