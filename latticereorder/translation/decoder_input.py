"""What a decoder is given: lattices in any format, or tokenised text."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.files import (
    FilePath,
    NumberedLine,
    decode_lines,
    display_name,
    open_bytes,
    peek,
    read_chunks,
    split_tokens,
)
from latticereorder.corpus.readers.orders import OrderLine
from latticereorder.corpus.readers.reader_protocol import sampled
from latticereorder.corpus.readers.side_files import side_file
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import EMPTY_SENTENCE, EPSILON, escape_words
from latticereorder.formats.far import FAR_MAGIC
from latticereorder.formats.lattice_file import LatticeFile, LatticeRecord
from latticereorder.formats.plf import as_spelled, parse_plf
from latticereorder.lattice.lattice import Lattice
from latticereorder.options import ESCAPE
from latticereorder.runtime.compiled import Array
from latticereorder.translation.moses.plf_check import plf_problems

_PLF_OPENING = re.compile(r"""\s*(\(\s*){3}['"].*\)\s*,?\s*\)\s*$""")
_JSON_OPENING = re.compile(r'\s*\{\s*".*"arcs"\s*:')


class Graph(NamedTuple):
    """A lattice of escaped words. Plain text is a lattice of one path, without scores."""

    #: Each arc's word. Arcs are sorted by the node that they leave; nodes are in topological order.
    words: Sequence[str]
    #: Where each node's arcs start, and where the last node's, of which there are none, end.
    first_arcs: Array
    targets: Array
    #: Probabilities, by arc and score.
    scores: Array
    #: Each arc's source position, unless the lattice was PLF.
    positions: Array | None

    @classmethod
    def of_text(cls, words: Sequence[str], escape: str = ESCAPE) -> "Graph":
        """The words in their order."""
        places = np.arange(len(words))
        escaped = escape_words(words, escape)
        return cls._of_arcs(escaped, places, places + 1, np.ones((len(words), 0)), places)

    @classmethod
    def of_lattice(cls, lattice: Lattice, escape: str = ESCAPE) -> "Graph":
        """With the scores that its PLF has."""
        arcs = np.array(lattice.arcs).reshape(-1, 4)
        sources, targets, positions = arcs[:, :3].T.astype(np.int32)
        scores = np.column_stack([arcs[:, 3], *([] if lattice.rule_scores is None else [lattice.rule_scores])])
        escaped = escape_words(lattice.words, escape)
        return cls._of_arcs([escaped[at] for at in positions.tolist()], sources, targets, scores, positions)

    @classmethod
    def of_plf(cls, line: str, place: str) -> "Graph":
        """Raises at a lattice that no decoder can read."""
        nodes = parse_plf(line, place)
        arcs = [arc for node in nodes for arc in node]
        words = [arc.word for arc in arcs]
        if words in ([], [EMPTY_SENTENCE]):
            return cls.of_text(())
        sources = np.repeat(np.arange(len(nodes)), list(map(len, nodes)))
        jumps = np.array([min(max(arc.jump, 0), len(nodes) + 1) for arc in arcs])
        score_count = len(arcs[0].scores)
        scores = np.array([arc.scores for arc in arcs if len(arc.scores) == score_count])
        is_connected = all(nodes) and jumps.min() > 0 and (sources + jumps).max() <= len(nodes)
        is_scored = score_count and len(scores) == len(arcs) and ((scores > 0) & (scores < np.inf)).all()
        if not (is_connected and is_scored) or EPSILON in words or "" in words:
            raise ReorderError(f"{place}: {plf_problems(line, nodes, score_count, None)[0]}")
        return cls._of_arcs(escape_words(words), sources, sources + jumps, scores, None)

    @classmethod
    def _of_arcs(
        cls, words: Sequence[str], sources: Array, targets: Array, scores: Array, positions: Array | None
    ) -> "Graph":
        first_arcs = np.searchsorted(sources, np.arange(targets.max(initial=0) + 2))
        return cls(words, first_arcs.astype(np.int32), targets.astype(np.int32), scores, positions)


def is_lattice(record: LatticeRecord) -> bool:
    """Tells lattices from text, which may start with a bracket too."""
    content = record.content
    return not isinstance(content, str) or bool(_PLF_OPENING.match(content) or _JSON_OPENING.match(content))


def graph_of(record: LatticeRecord, escape: str, as_lattice: bool) -> Graph:
    """Reads one line as a lattice, or as text."""
    if not as_lattice:
        return Graph.of_text(split_tokens(str(record.content)), escape)
    if record.plain_line is None:
        return Graph.of_lattice(record.parse()[0], escape)
    return Graph.of_plf(record.plain_line, record.place)


def checked_records(file: LatticeFile, config_name: str, wants_lattices: bool) -> Iterator[LatticeRecord]:
    """The file's lines. Raises at one of the other kind than the configuration's: Moses would echo PLF as words."""
    for record in file.records() if wants_lattices else _text_records(file):
        if not wants_lattices and is_lattice(record):
            raise ReorderError(
                f"{record.place}: a lattice, but {config_name} is for plain text; "
                "write a configuration with `moses-config --lattices`"
            )
        if wants_lattices and (record.plain_line or "").lstrip(" \t")[:1] not in ("", "("):
            raise ReorderError(
                f"{record.place}: plain text, but {config_name} is for lattices; "
                "write a configuration with `moses-config`, without --lattices"
            )
        yield record


def _text_records(file: LatticeFile) -> Iterator[LatticeRecord]:
    name = display_name(file.path)
    with open_bytes(file.path) as stream:
        magic, stream = peek(stream, len(FAR_MAGIC))
        if magic == FAR_MAGIC:
            yield LatticeRecord(name, Lattice((), ()), None)
        yield from (LatticeRecord(f"{name}:{number}", line, None) for number, line in decode_lines(stream, name))


def target_lines(path: FilePath, encoding: str) -> Iterator[NumberedLine]:
    """The sentences of a file of translations, read as a corpus reads its target."""
    return side_file(*sampled(read_chunks(path, encoding), display_name(path)), "target").lines


def order_of_words(record: LatticeRecord, words: Sequence[str]) -> Order:
    """The positions that a path through a PLF lattice reads, given the path's words."""
    source = record.parse()[0].words
    spelled = Sentence(tuple(as_spelled(source, set(words), record.place)), place=record.place)
    return OrderLine(record.place, " ".join(words), is_order=False).parse(spelled)
