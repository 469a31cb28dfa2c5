"""Lattices over words, spelled out in the words' pieces."""

from collections.abc import Sequence
from dataclasses import replace

from latticereorder.corpus.subwords import piece_starts
from latticereorder.lattice.lattice import Arc, Lattice, from_arcs


def spelled_out(lattice: Lattice, tokens: Sequence[str], starts: Sequence[int]) -> Lattice:
    """Each arc of position k becomes a chain that reads the tokens from `starts[k]` up to `starts[k + 1]`."""

    def chains(scores: Sequence[float]) -> Lattice:
        arcs: list[Arc] = []
        # Arcs that read one position into one state share their chain.
        heads: dict[tuple[int, int], int] = {}
        for (source, target, position, _), score in zip(lattice.arcs, scores, strict=True):
            if (target, position) not in heads:
                state = target
                for token in reversed(range(starts[position] + 1, starts[position + 1])):
                    arcs.append((lattice.end + 1 + len(arcs), state, token, 1.0))
                    state = arcs[-1][0]
                heads[target, position] = state
            arcs.append((source, heads[target, position], starts[position], score))
        return from_arcs(tokens, arcs)

    result = chains([arc[3] for arc in lattice.arcs])
    if lattice.rule_scores is None:
        return result
    return replace(result, rule_scores=tuple(arc[3] for arc in chains(lattice.rule_scores).arcs))


def lattice_in_pieces(lattice: Lattice, pieces: Sequence[Sequence[str]] | None) -> Lattice:
    """The same orders over the pieces of the words, if they have any."""
    if not pieces:
        return lattice
    return spelled_out(lattice, [piece for own in pieces for piece in own], piece_starts(pieces))
