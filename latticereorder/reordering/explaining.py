"""`--explain`: which rules made each departure of a lattice from the source order."""

from collections.abc import Iterable, Sequence

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import log
from latticereorder.lattice.lattice import Lattice
from latticereorder.rules.move import Move


def explain(sentence: Sentence, base: Order, lattice: Lattice, moves: Sequence[Move], otherwise: str) -> None:
    """Logs a line for each move that lies on a path, and for each word that jumps ahead without one.

    All but `base`, the forced order, are in the positions of that order. Words are numbered as in the source, from 1.
    """

    def words(positions: Iterable[int]) -> str:
        return " ".join(sentence.words[position] for position in positions)

    if list(base) != sorted(base):
        log.info("%s", f"{sentence.place}: {words(range(len(base)))}\tthe base order")
    jumps = set()
    for source, _, position, _ in lattice.arcs:
        read = lattice.coverages[source]
        if position and not read >> position - 1 & 1:  # It leaves behind the words back to the last one read.
            jumps.add(((read & (1 << position) - 1).bit_length(), position))
    explained = set()
    for move in sorted(moves):
        if _lies_on_a_path(move, lattice):
            explained |= {start for start, _ in move.blocks if start > move.start}
            span, rule = f"words {base[move.start] + 1}-{base[move.end - 1] + 1}", move.rule.replace("\t", " | ")
            change = f"{words(range(move.start, move.end))} -> {words(move.positions)}"
            log.info("%s", f"{sentence.place}: {span}: {change}\t{move.probability:.3g}\t{rule}")
    for first, position in sorted(jump for jump in jumps if jump[1] not in explained):
        span, change = f"word {base[position] + 1}", f"{words([position])} before {words(range(first, position))}"
        log.info("%s", f"{sentence.place}: {span}: {change}\t-\t{otherwise}")


def _lies_on_a_path(move: Move, lattice: Lattice) -> bool:
    """Whether some path reads the move's blocks in turn, the words of each in any order."""
    span = (1 << move.end) - (1 << move.start)
    states = {state for state, read in enumerate(lattice.coverages) if not read & span}
    for start, end in move.blocks:
        for _ in range(start, end):
            states = {arc[1] for state in states for arc in lattice.leaving[state] if start <= arc[2] < end}
    return bool(states)
