"""`oracle` and `oracle-path`: the best order that the links allow, and the best that a lattice holds."""

import json
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.records import sentences_of
from latticereorder.corpus.reference import inversions, kendall_distance, oracle_ranks
from latticereorder.corpus.sentence import Order, Sentence, order_of
from latticereorder.errors import ReorderError, log
from latticereorder.formats.export import LatticeOutputs, Rendered
from latticereorder.formats.lattice_file import LatticeFile, LatticeRecord
from latticereorder.formats.plf import PlfStyle
from latticereorder.formats.reordered_text import Ordered, Orders, order_line
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.path_search import closest_order, closest_paths
from latticereorder.lattice.unbroken import gathered
from latticereorder.options import ESCAPE, JOBS, ORACLE_POLICIES, ORDER_FORMAT, POLICY, require_choice
from latticereorder.reordering.format_constraints import Fitter
from latticereorder.runtime.parallel import Jobs, Stream


class OraclePath(NamedTuple):
    order: Order
    #: The square-root Kendall distance to the oracle order.
    distance: float
    words: tuple[str, ...]
    #: The lattice of all paths that are as close, where it was asked for.
    ties: Lattice | None = None


class OraclePaths(Stream[OraclePath]):
    """What `oracle_path` returns. Iterate over the paths, or `write` them."""

    def write(
        self,
        path: FilePath | None = None,
        *,
        format: str = ORDER_FORMAT,
        ties: FilePath | None = None,
        escape: str = ESCAPE,
    ) -> float:
        """Writes a line a path in `format`, and the lattices of any ties. Returns the mean distance."""
        require_choice("--format", format, ("text", "order", "ranks", "json"))
        tie_outputs = LatticeOutputs((ties,) if ties else (), PlfStyle(escape))
        total, count = 0.0, 0

        def rendered_ties() -> Iterator[Rendered]:
            nonlocal total, count
            for found in self:
                total, count = total + found.distance, count + 1
                output.write_line(_line(found, format))
                if found.ties is not None:
                    yield tie_outputs.render(found.ties)
                elif ties:
                    raise ReorderError(f"{ties}: the ties were not searched for; call oracle_path with ties=True")

        with Outputs() as outputs:
            output = outputs.open(path)
            written = tie_outputs.write_to([outputs.open(each) for each in tie_outputs.paths], rendered_ties())
        if ties:
            log.info("for the ties, Moses needs -max-phrase-length %s", written.max_phrase_length)
        log.info("mean distance %s over %s sentences", f"{total / max(count, 1):.4f}", f"{count:,}")
        return total / max(count, 1)


def _line(path: OraclePath, style: str) -> str:
    if style == "json":
        return json.dumps({"order": path.order, "text": _line(path, "text"), "distance": path.distance})
    return order_line(Sentence(path.words), path.order, style)


def oracle(corpus: Corpus, *, policy: str = POLICY, jobs: Jobs = JOBS) -> Orders:
    """Each sentence's positions in the order of their target words (Herrmann 4.1)."""
    require_choice("--policy", policy, ORACLE_POLICIES)
    corpus.require_links()
    stream = Stream(partial(oracle_of, policy), corpus.records(), jobs, "ordering", sentences_of)
    return Orders(stream, corpus, Fitter(), shows_ties=policy == "talbot")


def oracle_of(policy: str, sentence: Sentence) -> Ordered:
    """The oracle order of one sentence, with its spans whole."""
    ranks = oracle_ranks(sentence.words, sentence.links, policy)
    if sentence.spans:
        return Ordered(sentence, gathered(order_of(ranks), sentence.spans))
    return Ordered(sentence, order_of(ranks), ranks=ranks)


def oracle_path(lattices: LatticeFile, *, policy: str = POLICY, ties: bool = False, jobs: Jobs = JOBS) -> OraclePaths:
    """Each lattice's path that is closest to the oracle order (Herrmann 4.2). The file's corpus gives the links."""
    require_choice("--policy", policy, ORACLE_POLICIES)
    if lattices.corpus is None or not lattices.corpus.has_links:
        raise ReorderError("the oracle path needs word links; pass --align")
    return OraclePaths(partial(_oracle_path_of, policy, ties), lattices.records(), jobs, "searching")


def _oracle_path_of(policy: str, ties: bool, record: LatticeRecord) -> OraclePath:
    return closest_path(*record.parse(), policy=policy, ties=ties)


def closest_path(lattice: Lattice, sentence: Sentence, *, policy: str = POLICY, ties: bool = False) -> OraclePath:
    """The oracle path of one lattice, given its sentence with links. Of equally close paths, the likeliest."""
    ranks = oracle_ranks(lattice.words, sentence.links, policy)
    order = closest_order(lattice, ranks)
    distance = kendall_distance(inversions([ranks[position] for position in order]), len(order))
    return OraclePath(order, distance, lattice.words, closest_paths(lattice, ranks) if ties else None)
