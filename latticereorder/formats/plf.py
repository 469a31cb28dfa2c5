"""Herrmann 3.3, last step: the lattice "as input to the decoder", in Moses's format PLF.

A lattice is one line, with a tuple of arcs for each state but the last. An arc is its word, its probability, any
further scores, and the number of states that it jumps. This one holds `a b` and `b a`:

    ((('a',0.5,1),('b',0.5,2),),(('b',1,2),),(('a',1,1),),)
"""

import math
from dataclasses import dataclass
from functools import lru_cache

from latticereorder.formats.escape import EMPTY_SENTENCE, escape_word
from latticereorder.lattice.lattice import Lattice
from latticereorder.options import ESCAPE, ESCAPES, require_choice


@dataclass(frozen=True)
class PlfStyle:
    escape: str = ESCAPE
    #: cdec uses weights as they stand, so it wants logarithms.
    log_weights: bool = False

    def __post_init__(self) -> None:
        require_choice("--escape", self.escape, ESCAPES)


def to_plf(lattice: Lattice, style: PlfStyle) -> str:
    """One line of PLF. An empty sentence gets a placeholder, as Moses stops reading at an empty lattice."""
    if not lattice.words:
        lattice = Lattice((EMPTY_SENTENCE,), [(0, 1, 0, 1.0)], None, dict.fromkeys(lattice.scores, (1.0,)))
    words = {position: _quoted(word, style.escape) for position, word in enumerate(lattice.words)}
    weights = _weights(lattice, style)
    nodes = [""] * lattice.end
    for (source, target, position, _), weight in zip(lattice.arcs, weights, strict=True):
        if position not in words:
            raise ValueError(f"an arc's position, {position}, is out of range")
        nodes[source] += f"({words[position]},{weight},{target - source}),"
    return "((" + "),(".join(nodes) + "),)"


def _weights(lattice: Lattice, style: PlfStyle) -> list[str]:
    """Each arc's scores as text. Eight digits are all that Moses's 32-bit floats hold."""
    columns = [[probability for _, _, _, probability in lattice.arcs], *map(list, lattice.scores.values())]
    if not all(math.isfinite(sum(column)) for column in columns):
        raise ValueError("an arc's score is out of range")
    if style.log_weights:
        columns = [list(map(math.log, column)) for column in columns]
    # Most scores are 1, which is worth a test: formatting takes most of the time.
    texts = [["1" if score == 1 else f"{score:.8g}" for score in column] for column in columns]
    return texts[0] if len(texts) == 1 else list(map(",".join, zip(*texts, strict=True)))


@lru_cache(maxsize=2**16)
def _quoted(word: str, escape: str) -> str:
    """Moses knows single quotes only, and a backslash makes the next byte literal."""
    return "'" + escape_word(word, escape).replace("\\", "\\\\").replace("'", "\\'") + "'"
