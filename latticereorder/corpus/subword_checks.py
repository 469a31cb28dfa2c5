"""Finds how a corpus marks its subwords, and warns where the options or the links do not fit that."""

from collections.abc import Sequence
from dataclasses import replace

from latticereorder.corpus.evidence.cells import mostly, share
from latticereorder.corpus.files import display_name, split_tokens
from latticereorder.corpus.input_options import InputOptions
from latticereorder.corpus.records import Layout, Record, sentences_ahead
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.subwords import MARKS, USUAL_MARK, grouped, subword_mark
from latticereorder.errors import log


def find_subword_marks(corpus: InputOptions, layout: Layout, samples: dict[str, Sample]) -> None:
    """Tells the layout the marks that the first sentences of each file show."""
    pieces = samples.get("words") or samples.get("source") or samples.get("tagged") or Sample(corpus.name, [])
    mark = None if corpus.raw else subword_mark(pieces.filled)
    layout.has_pieces = mark is not None
    layout.subword_mark = mark or USUAL_MARK
    if corpus.word_links and "target" in samples:
        layout.target_mark = subword_mark(samples["target"].filled)
    if mark and not corpus.subwords:
        template = "%s: pieces marked %s are read as words, and may be parted; --subwords keeps them together"
        log.warning(template, pieces.name, mark)
    elif corpus.subwords and pieces.filled and not (mark or layout.target_mark):
        template = "%s: no known mark of subwords (%s) is in its first lines; drop --subwords, or use such a mark"
        log.warning(template, pieces.name, " ".join(MARKS))
    elif mark and mostly(len(row) > 2 and len(grouped(row, mark)) == 1 for row in map(split_tokens, pieces.filled)):
        template = "%s: by the mark %s each sentence is one word, so nothing moves; split it into words first"
        log.warning(template, pieces.name, mark)


def warn_of_word_links(corpus: InputOptions, records: Sequence[Record]) -> None:
    """Links that count words never reach past the last word, though there are more pieces."""
    as_words = replace(corpus, subwords=True, whole_words=False, tagger=None)
    signs = []
    for record in records:
        for sentence in sentences_ahead([record._replace(corpus=as_words)]):
            surplus = sum(map(len, sentence.pieces or ())) - len(sentence)
            if surplus <= 0 or not sentence.piece_links:
                continue
            unreached = len(sentence) - 1 - sentence.piece_links[-1][0]
            if unreached < 0:
                return
            # People often leave the final stop unlinked.
            ends_at_last_word = unreached == 0 or (unreached == 1 and not sentence.words[-1].isalnum())
            signs.append(ends_at_last_word or surplus > 3)
    if share(signs) > 0.5:
        template = "%s: no link reaches past the number of words; if links count words and not pieces, pass %s"
        options = "--word-links" if corpus.subwords else "--subwords --word-links"
        log.warning(template, display_name(corpus.align or corpus.name), options)
