"""`learn --treebank`: a model of a language's order from its treebank alone."""

import os
from collections.abc import Sequence

from latticereorder.corpus.annotation.sentence_ends import SentenceEnds
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.records import sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, log
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import JOBS
from latticereorder.reordering.model import Model
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.stream import Stream
from latticereorder.syntax import treebank
from latticereorder.syntax.base import Base
from latticereorder.syntax.labels import check_universal


def learn_treebank(treebanks: Corpus | FilePath | Sequence[Corpus | FilePath], *, jobs: Jobs = JOBS) -> Model:
    """Counts the order of heads and dependents, by universal tags and relations. The model suits any UD source."""
    listed = [treebanks] if isinstance(treebanks, Corpus | str | os.PathLike) else treebanks
    corpora = [each if isinstance(each, Corpus) else Corpus(each) for each in listed]
    counts, trees = treebank.Counts(), 0
    for corpus in corpora:
        records = corpus.records()
        check_universal(records.first_sentences, corpus.name)
        for own in Stream(_counts_of, records, jobs, "counting", sentences_of):
            counts.update(own)
            if own:
                trees += 1
    if not trees:
        names = ", ".join(corpus.name for corpus in corpora)
        raise ReorderError(f"{names}: there is no dependency tree to learn from; give CoNLL-U with heads and relations")
    table = treebank.format_counts(counts)
    rules = [line + "\n" for line in treebank.parse_counts(table, "treebank").swap_rules()]
    log.info("learned the order of %s trees, and %s rules that vary it", f"{trees:,}", f"{len(rules):,}")
    return Model(rule_text="".join(rules), base=Base(table), sentence_ends=SentenceEnds())


def _counts_of(sentence: Sentence) -> treebank.Counts:
    if len(sentence) > MAX_REORDERED_WORDS:
        log.warning("%s: over %s words, so it is not counted", sentence.place, MAX_REORDERED_WORDS)
        return treebank.Counts()
    return treebank.count_orders(sentence)
