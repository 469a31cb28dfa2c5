"""All that the aligner has learned, and the links and scores that it gives a batch of sentence pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

from latticereorder.alignment.best_links import best_links
from latticereorder.alignment.chooser import likely_links
from latticereorder.alignment.coder import Coder, warn_if_too_long
from latticereorder.alignment.relink import AlignerTables, link_candidates, pair_scores
from latticereorder.alignment.scored_links import ChosenLinks, ScoredLinks
from latticereorder.alignment.token_arrays import Packed, unpacked
from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.sentence import Sentence


@dataclass(frozen=True, eq=False)
class TrainedAligner:
    """Nothing in it changes with use, so a pair's links do not depend on the other pairs."""

    tables: AlignerTables
    coder: Coder
    #: The weights for `likely_links`. With none, as in format version 1, it gives the `best_links`.
    chooser: dict[str, float] | None = None
    #: None if it learned from tokenised text, or does not know.
    raw: RawText | None = None

    def links(self, sentences: Sequence[Sentence]) -> list[ScoredLinks]:
        """For new text. Any links that a sentence has are where its repair starts."""
        for sentence in sentences:
            warn_if_too_long(sentence)
        return list(chosen_links(self.tables, self.chooser, False, self.coder(sentences)).pairs())

    def scores(self, sentences: Sequence[Sentence]) -> list[float]:
        """The scores of new pairs. A pair that was in the training text vouches for itself here."""
        return list(pair_scores(self.tables, unpacked(self.coder(sentences))).tolist())


def chosen_links(
    tables: AlignerTables, chooser: dict[str, float] | None, is_counted: bool, packed: Packed
) -> ChosenLinks:
    """The links to write for a batch. `is_counted` says whether the tables were made from it."""
    candidates = link_candidates(tables, unpacked(packed), is_counted)
    chosen = best_links(candidates) if chooser is None else likely_links(candidates, chooser)
    return ChosenLinks.of(candidates, *chosen)
