"""`oracle`: the best order that the links allow (Herrmann 4.1)."""

from functools import partial

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.records import sentences_of
from latticereorder.corpus.reference import oracle_ranks
from latticereorder.corpus.sentence import Sentence, order_of
from latticereorder.formats.reordered_text import Ordered, Orders
from latticereorder.lattice.unbroken import gathered
from latticereorder.options import JOBS, ORACLE_POLICIES, POLICY, require_choice
from latticereorder.reordering.format_constraints import constrained_by_format
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.stream import Stream


def oracle(corpus: Corpus, *, policy: str = POLICY, jobs: Jobs = JOBS) -> Orders:
    """Each sentence's positions in the order of their target words (Herrmann 4.1)."""
    require_choice("--policy", policy, ORACLE_POLICIES)
    corpus.require_links()
    stream = Stream(partial(oracle_of, policy), corpus.records(), jobs, "ordering", sentences_of)
    return Orders(stream, corpus, partial(constrained_by_format, None), shows_ties=policy == "talbot")


def oracle_of(policy: str, sentence: Sentence) -> Ordered:
    """The oracle order of one sentence, with its spans whole."""
    ranks = oracle_ranks(sentence.words, sentence.links, policy)
    if sentence.spans:
        return Ordered(sentence, gathered(order_of(ranks), sentence.spans))
    return Ordered(sentence, order_of(ranks), ranks=ranks)
