"""`learn_aligner`: trains the aligner on parallel text."""

from latticereorder.alignment.aligner import Aligner
from latticereorder.alignment.pair_texts import require_corpus, unlinked_sentences
from latticereorder.alignment.training import AlignerTraining
from latticereorder.corpus.corpus import Corpus
from latticereorder.options import JOBS
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.precompile import compiling_ahead
from latticereorder.runtime.progress import with_progress


def learn_aligner(corpus: Corpus, *, jobs: Jobs = JOBS) -> Aligner:
    """Learns from the corpus's source and target, and from no links that it has. `jobs` changes no byte."""
    require_corpus(corpus)
    with compiling_ahead(jobs, "align"), AlignerTraining(jobs) as training:
        sentences = (sentence for _, sentence in unlinked_sentences(corpus.records()))
        training.read(with_progress(sentences, "reading"), corpus.name)
        training.require_pairs(corpus.name)
        return Aligner(training.train(training.code(), is_raw=corpus.raw))
