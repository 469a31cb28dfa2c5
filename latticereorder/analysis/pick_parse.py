"""`pick-parse`: which of several parses of a sentence reorders best."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import open_output
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import log
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.formats.reordered_text import order_line
from latticereorder.options import JOBS, PARSE_FORMAT, BuildOptions, require_choice
from latticereorder.reordering.corpus_walk import map_parses
from latticereorder.reordering.model import Model
from latticereorder.reordering.reorderer import Reorderer
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.stream import Stream


class PickedParse(NamedTuple):
    #: Which of the corpora it came from, counted from 0.
    parse: int
    sentence: Sentence
    order: Order
    fuzzy: float


class PickedParses(Iterator[PickedParse]):
    """What `pick_parse` returns. Iterate over the picks, or `write` them."""

    def __init__(self, stream: Stream[PickedParse]) -> None:
        self._stream = stream

    def __next__(self) -> PickedParse:
        return next(self._stream)

    def close(self) -> None:
        """Ends the workers before the picks are used up."""
        self._stream.close()

    def write(self, path: FilePath | None = None, *, format: str = PARSE_FORMAT) -> None:
        """Writes each pick as conllu, its reordering as text or order, or its corpus's number, from 1."""
        require_choice("--format", format, ("conllu", "text", "order", "number"))
        total, number = 0.0, 0
        with open_output(path) as output:
            for number, (parse, sentence, order, fuzzy) in enumerate(self, 1):
                total += fuzzy
                if format == "conllu":
                    output.write_line(format_conll(sentence, number))
                else:
                    output.write_line(str(parse + 1) if format == "number" else order_line(sentence, order, format))
        log.info("mean fuzzy score %s", f"{total / max(number, 1):.4f}")


def pick_parse(
    model: Model | None, parses: Sequence[Corpus], options: BuildOptions | None = None, *, jobs: Jobs = JOBS
) -> PickedParses:
    """The parse whose reordering has the best fuzzy score (Talbot 4.1). Ties go to the earlier corpus."""
    for corpus in parses:
        corpus.require_links()
    reorderer = Reorderer(model, options)
    return PickedParses(
        map_parses(partial(_pick, reorderer), reorderer.plan, parses, jobs, "picking", keep_failed=True)
    )


def _pick(reorderer: Reorderer, *parses: Sentence) -> PickedParse:
    picks = []
    for index, parse in enumerate(parses):
        order = reorderer.order(parse)
        picks.append(PickedParse(index, parse, order, OrderScorer(parse, ["fuzzy"])(order)[0][0]))
    return max(picks, key=lambda pick: (not pick.sentence.is_placeholder, pick.fuzzy))
