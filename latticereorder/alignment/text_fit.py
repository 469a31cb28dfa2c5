"""Says where new text does not suit a trained aligner."""

from collections.abc import Sequence

from latticereorder.alignment.coder import is_alignable
from latticereorder.alignment.lexicon import seen_share
from latticereorder.alignment.token_arrays import unpacked
from latticereorder.alignment.trained import TrainedAligner
from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, log

#: The sides look swapped if the other way round so much more of their words is known, and they have so many.
_SWAPPED_GAIN, _LEAST_WORDS = 0.3, 20


def check_text(trained: TrainedAligner, first: Sequence[Sentence], name: str, is_raw: bool) -> None:
    """`first` are the first sentences of the text called `name`."""
    pairs = list(filter(is_alignable, first))
    require_tags(trained, pairs, name)
    if is_raw:
        warn_of_other_tokeniser(trained, name)
    if sum(map(len, pairs)) >= _LEAST_WORDS:
        swapped = [Sentence(each.target or (), target=each.words) for each in pairs]
        as_given, other_way = _known_share(trained, pairs), _known_share(trained, swapped)
        if other_way > as_given + _SWAPPED_GAIN:
            template = "%s: the sides look swapped: the aligner knows %s of the words, and %s the other way round; %s"
            log.warning(template, name, f"{as_given:.0%}", f"{other_way:.0%}", "exchange the source and the target")


def require_tags(trained: TrainedAligner, sentences: Sequence[Sentence], name: str) -> None:
    """A file of format version 1 that was made from tagged text has nothing to stand in for the tags."""
    coder = trained.coder
    if coder.source_classes or coder.usual_tags:
        return
    if not coder.knows([tag for sentence in sentences for tag in sentence.tags_or_blanks]):
        problem = f"it lacks the tags that the aligner learned from, such as {' '.join(coder.tags[:3])}"
        raise ReorderError(f"{name}: {problem}; tag it in the same way, or train the aligner again")


def warn_of_other_tokeniser(trained: TrainedAligner, name: str) -> None:
    """For raw text."""
    here = RawText.here()
    if trained.raw not in (None, here):
        template = (
            "%s: the aligner's text was split by tokeniser %s with ICU %s, and this is split by tokeniser %s with "
            "ICU %s, so a few words may get other tokens and links; training it again ends this"
        )
        log.warning(template, name, *trained.raw or (), *here)


def _known_share(trained: TrainedAligner, pairs: Sequence[Sentence]) -> float:
    batch, lexicon = unpacked(trained.coder(pairs)), trained.tables.lexicon
    return (seen_share(lexicon, batch.source) + seen_share(lexicon, batch.target)) / 2
