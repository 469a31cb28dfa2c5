"""Lattices over words, spelled out in the words' pieces."""

from collections.abc import Sequence

from latticereorder.corpus.subwords import piece_starts
from latticereorder.lattice.arc import Arc
from latticereorder.lattice.lattice import Lattice, from_arcs, scores_at


def spelled_out(lattice: Lattice, tokens: Sequence[str], starts: Sequence[int]) -> Lattice:
    """Each arc of position k becomes a chain that reads the tokens from `starts[k]` up to `starts[k + 1]`."""
    arcs: list[Arc] = []
    # Arcs that read one position into one state share their chain. Only its first arc has a probability and scores.
    heads: dict[tuple[int, int], int] = {}
    firsts = {}
    for index, (source, target, position, probability) in enumerate(lattice.arcs):
        if (target, position) not in heads:
            state = target
            for token in reversed(range(starts[position] + 1, starts[position + 1])):
                arcs.append((lattice.end + 1 + len(arcs), state, token, 1.0))
                state = arcs[-1][0]
            heads[target, position] = state
        firsts[len(arcs)] = index
        arcs.append((source, heads[target, position], starts[position], probability))
    padded = {name: [*values, 1.0] for name, values in lattice.scores.items()}
    return from_arcs(tokens, arcs, scores_at(padded, [firsts.get(arc, -1) for arc in range(len(arcs))]))


def lattice_in_pieces(lattice: Lattice, pieces: Sequence[Sequence[str]] | None) -> Lattice:
    """The same orders over the pieces of the words, if they have any."""
    if not pieces:
        return lattice
    return spelled_out(lattice, [piece for own in pieces for piece in own], piece_starts(pieces))
