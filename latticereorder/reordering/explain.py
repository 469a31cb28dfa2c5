"""`--explain`: which rules made each departure of a lattice, or of the best order, from the source order."""

from collections.abc import Iterable, Iterator, Sequence

from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.errors import log
from latticereorder.lattice.lattice import Lattice
from latticereorder.rules.move import Move, Span

_SHOWN_WORDS = 5


def explain_lattice(sentence: Sentence, base: Order, lattice: Lattice, moves: Sequence[Move], otherwise: str) -> None:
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


def explain_order(sentence: Sentence, base: Order, order: Order, moves: Sequence[Move], otherwise: str) -> None:
    """Likewise a line for each move of `order`, with the narrowest of `moves` that accounts for it."""
    if list(base) != sorted(base):
        log.info("%s", f"{sentence.place}: {' '.join(sentence.words)}\tthe base order")
    places = inverse(order)
    followed = [move for move in moves if move.is_followed(places)]
    followed.sort(key=lambda move: (move.end - move.start, -move.probability))
    for blocks in sorted(_moved_blocks(order), key=lambda blocks: (min(blocks)[0], -max(blocks)[1])):
        made = Move(min(blocks)[0], max(blocks)[1], blocks, 1, "", "")
        move = next((move for move in followed if move.implies(made)), None)
        cause = f"{move.probability:.3g}\t" + move.rule.replace("\t", " | ") if move else f"-\t{otherwise}"
        span = f"words {base[made.start] + 1}-{base[made.end - 1] + 1}"
        log.info("%s", f"{sentence.place}: {span}: {change_of(sentence.words, blocks)}\t{cause}")


def _moved_blocks(order: Order) -> Iterator[tuple[Span, ...]]:
    """Joins the fewest neighbours that make a stretch of the source, again and again. Yields those not in its order."""
    stack: list[Span] = []
    for position in order:
        stack.append((position, position + 1))
        count, size, start, end = 1, 1, position, position + 1
        while count < len(stack):
            count += 1
            first, last = stack[-count]
            size, start, end = size + last - first, min(start, first), max(end, last)
            if size == end - start:
                if stack[-count:] != sorted(stack[-count:]):
                    yield tuple(stack[-count:])
                stack[-count:], count = [(start, end)], 1


def change_of(words: Sequence[str], blocks: Sequence[Span], context: int = 0) -> str:
    """The blocks in their old and their new order, long ones cut short, between so many words on each side."""

    def shown(start: int, end: int) -> Sequence[str]:
        return words[start:end] if end - start <= _SHOWN_WORDS else (*words[start : start + 2], "...", words[end - 1])

    start, end = min(blocks)[0], max(blocks)[1]
    before, after = words[max(start - context, 0) : start], words[end : end + context]
    sides = (
        [*before, *(word for block in side for word in shown(*block)), *after] for side in (sorted(blocks), blocks)
    )
    return " -> ".join(map(" ".join, sides))


def _lies_on_a_path(move: Move, lattice: Lattice) -> bool:
    """Whether some path reads the move's blocks in turn, the words of each in any order."""
    span = (1 << move.end) - (1 << move.start)
    states = {state for state, read in enumerate(lattice.coverages) if not read & span}
    for start, end in move.blocks:
        for _ in range(start, end):
            states = {arc[1] for state in states for arc in lattice.leaving[state] if start <= arc[2] < end}
    return bool(states)
