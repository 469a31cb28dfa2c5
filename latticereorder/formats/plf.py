"""Moses's lattice format, PLF."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import repeat

import numpy as np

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


@lru_cache(maxsize=2**16)
def _opening(word: str, escape: str) -> str:
    return "('" + escape_word(word, escape).replace("\\", "\\\\").replace("'", "\\'") + "',"


def to_plf(lattice: Lattice, style: PlfStyle) -> str:
    """One line of PLF. An empty sentence gets a placeholder."""
    from latticereorder.formats.plf_printing import plf_text  # Readers need not wait for Numba to load.

    if not lattice.words:
        lattice = Lattice((EMPTY_SENTENCE,), [(0, 1, 0, 1.0)], None, dict.fromkeys(lattice.scores, (1.0,)))
    steps, probabilities = lattice.arrays
    scores = np.column_stack([probabilities, *lattice.scores.values()]) if lattice.scores else probabilities[:, None]
    openings = list(map(_opening, lattice.words, repeat(style.escape)))
    return plf_text(openings, steps, np.log(scores) if style.log_weights else scores)
