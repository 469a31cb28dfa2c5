"""What a decoder is given: lattices in any format, or tokenised text."""

import re
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from latticereorder.corpus.files import (
    BLOCK_BYTES,
    Chunk,
    decode_chunks,
    decode_lines,
    display_name,
    lines_of,
    open_bytes,
    peek,
    split_tokens,
)
from latticereorder.corpus.readers.orders import OrderLine
from latticereorder.corpus.readers.text_files import text_of, too_long
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import EMPTY_SENTENCE, EPSILON, escape_words
from latticereorder.formats.far import FAR_MAGIC, LIST_MAGIC, read_far
from latticereorder.formats.lattice_file import LatticeFile, LatticeRecord
from latticereorder.formats.plf_reader import Nodes, as_spelled, parse_plf
from latticereorder.lattice.lattice import Lattice
from latticereorder.limits import MAX_SENTENCE_WORDS
from latticereorder.options import ESCAPE
from latticereorder.runtime.compiled import Array
from latticereorder.translation.moses.plf_check import plf_problems

_PLF_OPENING = re.compile(r"""\s*(\(\s*){3}['"].*\)\s*,?\s*\)\s*$""")
_JSON_OPENING = re.compile(r'\s*\{\s*".*"arcs"\s*:')
#: Finds, among many lines, any that may be a lattice.
_LATTICE_START = re.compile(r"""^[ \t]*(?:(?:\([ \t]*){3}['"]|\{[ \t]*"(?:version":|.*"arcs"))""", re.MULTILINE)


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
        (sources, targets, positions), probabilities = lattice.arrays
        scores = np.column_stack([probabilities, *lattice.scores.values()])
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
        check_lattice_length(nodes, place)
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


def check_lattice_length(nodes: Nodes, place: str) -> None:
    """Raises if a path passes the limit on words. The jumps must have been checked."""
    if len(nodes) > MAX_SENTENCE_WORDS:
        lengths = [0] * (len(nodes) + 1)
        for number in reversed(range(len(nodes))):
            lengths[number] = 1 + max(lengths[number + arc.jump] for arc in nodes[number])
        if max(lengths) > MAX_SENTENCE_WORDS:
            raise too_long(place)


def file_name_of(record: LatticeRecord) -> str:
    return record.place.rpartition(":")[0]


def checked_records(
    file: LatticeFile, config_name: str, wants_lattices: bool, encoding: str, raw: bool
) -> Iterator[LatticeRecord]:
    """The file's sentences. Raises at one of the other kind than the configuration's: Moses would echo PLF as words."""
    if not wants_lattices:
        name = display_name(file.path)
        problem = (
            f"a lattice, but {config_name} is for plain text; write a configuration with `moses-config --lattices`"
        )
        with open_bytes(file.path) as stream:
            magic, stream = peek(stream, len(FAR_MAGIC))
            if magic == FAR_MAGIC:
                raise ReorderError(f"{name}: {problem}")
            yield from _text_records(stream, name, encoding, raw, problem)
        return
    for record in file.records():
        if (record.plain_line or "").lstrip(" \t")[:1] not in ("", "("):
            raise ReorderError(
                f"{record.place}: plain text, but {config_name} is for lattices; "
                "write a configuration with `moses-config`, without --lattices"
            )
        yield record


def graphs_in(file: LatticeFile, escape: str, encoding: str, raw: bool) -> Iterator[Graph]:
    """Of a file of lattices or of text, whichever its start shows."""
    name = display_name(file.path)
    with open_bytes(file.path) as stream:
        head, stream = peek(stream, BLOCK_BYTES)
        if head.startswith((FAR_MAGIC, LIST_MAGIC)):
            records: Iterator[LatticeRecord] = (LatticeRecord(*each) for each in read_far(stream, name))
        elif _LATTICE_START.search(head.decode("utf-8-sig", "replace")):
            records = (LatticeRecord(f"{name}:{number}", line) for number, line in decode_lines(stream, name))
        else:
            records = _text_records(stream, name, encoding, raw, "a lattice after plain text; give them as two files")
        yield from (graph_of(record, escape, is_lattice(record)) for record in records)


def _text_records(stream: IO[bytes], name: str, encoding: str, raw: bool, problem: str) -> Iterator[LatticeRecord]:
    chunks = _without_lattices(decode_chunks(stream, name, encoding), name, problem)
    return (LatticeRecord(f"{name}:{number}", line) for number, line in text_of(chunks, name, "source", raw))


def _without_lattices(chunks: Iterator[Chunk], name: str, problem: str) -> Iterator[Chunk]:
    for chunk in chunks:
        for number, line in lines_of([chunk]) if _LATTICE_START.search(chunk.text) else ():
            if is_lattice(LatticeRecord("", line)):
                raise ReorderError(f"{name}:{number}: {problem}")
        yield chunk


def order_of_words(record: LatticeRecord, words: Sequence[str]) -> Order:
    """The positions that a path through a PLF lattice reads, given the path's words."""
    source = record.parse()[0].words
    spelled = Sentence(tuple(as_spelled(source, set(words), record.place)), place=record.place)
    return OrderLine(record.place, " ".join(words), is_order=False).parse(spelled)
