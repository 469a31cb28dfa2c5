"""`tokenize`: shows the tokens that `--raw` makes."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import Lines
from latticereorder.corpus.readers.columns import BARS
from latticereorder.corpus.records import sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError
from latticereorder.options import JOBS
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.stream import Stream


def tokenize(corpus: Corpus | Iterable[str], *, jobs: Jobs = JOBS) -> Iterator[str]:
    """A line for each sentence, with the tokens that `raw` gives it. Any target follows after ` ||| `."""
    if isinstance(corpus, str | os.PathLike):
        raise ReorderError("give a list of sentences, or for a file a Corpus")
    if not isinstance(corpus, Corpus):
        corpus = Corpus(Lines("<source>", corpus), source_format="text")
    return Stream(_token_line, replace(corpus, raw=True, tagger=None).records(), jobs, "tokenising", sentences_of)


def _token_line(sentence: Sentence) -> str:
    return " ".join(sentence.words if sentence.target is None else (*sentence.words, BARS, *sentence.target))
