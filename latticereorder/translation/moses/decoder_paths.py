"""Recovers the path that Moses took through a lattice from its trace."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from latticereorder.corpus.files import FilePath, display_name, read_lines, split_tokens
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import unescape_text
from latticereorder.formats.lattice_file import LatticeFile, LatticeRecord
from latticereorder.formats.plf_reader import Nodes, parse_plf
from latticereorder.translation.decoder_input import order_of_words
from latticereorder.translation.moses.moses_config import plf_line

_DETAILS_HEADER = "TRANSLATION HYPOTHESIS DETAILS:"
_DETAILED_PHRASE = re.compile(r" +SOURCE: \[([0-9]{1,9})\.\.([0-9]{1,9})\] (.*)", re.DOTALL)
_SPAN = re.compile(r"(?:^| )\|([0-9]{1,9})-([0-9]{1,9})(?:,wa=[^|]*)?\|(?= |$)")


class Phrase(NamedTuple):
    start: int
    end: int
    #: The source side, which only the detailed trace gives.
    words: Sequence[str] | None


def read_trace(path: FilePath) -> Iterator[tuple[str, list[Phrase]]]:
    """Each sentence's place and phrases, from Moses's `-T` file or from its output under `-t`."""
    name, place = display_name(path), ""
    phrases: list[Phrase] = []
    blanks = 0
    for number, line in read_lines(path):
        if line == _DETAILS_HEADER:
            if place:
                yield place, phrases
            place, phrases = f"{name}:{number}", []
        elif place:
            if match := _DETAILED_PHRASE.fullmatch(line):
                phrases.append(Phrase(int(match[1]), int(match[2]) + 1, split_tokens(match[3])))
        elif not line:
            blanks += 1  # The detailed trace opens with one.
        else:
            yield from ((f"{name}:{number - k}", []) for k in range(blanks, 0, -1))
            blanks = 0
            yield f"{name}:{number}", [Phrase(int(start), int(last) + 1, None) for start, last in _SPAN.findall(line)]
    if place:
        yield place, phrases


def decoder_paths(lattices: LatticeFile, trace: FilePath) -> Iterator[Order]:
    """The order that Moses took through each lattice. Where the trace omits a phrase's source side, the likeliest."""
    streams = [(display_name(lattices.path), lattices.records()), (display_name(trace), read_trace(trace))]
    return (decoder_path(record, *traced) for record, traced in in_step(streams))


def decoder_path(record: LatticeRecord, place: str, phrases: Sequence[Phrase]) -> Order:
    lattice = record.parse()[0]
    if not lattice.words:
        return ()
    nodes = parse_plf(plf_line(record), record.place)
    steps, node = list[tuple[int, int]](), 0
    for phrase in phrases:
        if phrase.start != node or phrase.end > len(nodes) or not (found := _steps_of(phrase, nodes)):
            break
        steps, node = steps + found, phrase.end
    if node != len(nodes):
        raise ReorderError(f"{place}: the trace is no path of the lattice at {record.place}; decode it with -dl 0 -T")
    if record.plain_line is None:
        return tuple(lattice.leaving[node][index][2] for node, index in steps)
    return order_of_words(record, [nodes[node][index].word for node, index in steps])


def _steps_of(phrase: Phrase, nodes: Nodes) -> list[tuple[int, int]]:
    """The likeliest path over the phrase's span that reads its words, as nodes and their arcs' indices."""
    words = None if phrase.words is None else _unescaped(phrase.words)
    best: dict[int, tuple[float, list[tuple[int, int]]]] = {phrase.start: (1.0, [])}
    for node in range(phrase.start, phrase.end):
        if node not in best:
            continue
        probability, steps = best[node]
        for index, arc in enumerate(nodes[node]):
            if words is None or words[len(steps) : len(steps) + 1] == _unescaped([arc.word]):
                onward = probability * (arc.scores[0] if arc.scores else 1), [*steps, (node, index)]
                if node + arc.jump not in best or onward[0] > best[node + arc.jump][0]:
                    best[node + arc.jump] = onward
    return best.get(phrase.end, (0, []))[1]


def _unescaped(words: Iterable[str]) -> list[str]:
    return [unescape_text(word, "moses") for word in words]
