"""What training learns, as plain arrays. Imports no compiled code, so a model opens quickly."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SLOT_BITS = 22
LINK_TABLE_SIZE = 2**18
WIDTH = 64
HIDDEN_WIDTH = 32
OUTPUTS = 8

#: Each array's type and shape; -1 is the number of known features.
LAYOUT: dict[str, tuple[str, tuple[int, ...]]] = {
    "slots": ("<i4", (-1,)),
    "embeddings": ("<f2", (-1, WIDTH)),
    "hidden": ("<f4", (WIDTH + 1, HIDDEN_WIDTH)),
    "output": ("<f4", (HIDDEN_WIDTH + 1, OUTPUTS)),
    "link_rates": ("<i1", (2, LINK_TABLE_SIZE)),
}


@dataclass(frozen=True, eq=False)
class Parameters:
    #: The hashes of the features that training saw often enough, and one embedding for each.
    slots: Array
    embeddings: Array
    #: In these two, the last row is the bias.
    hidden: Array
    output: Array
    #: For hashed words, then tags: 0 if rare, else 1 to 4 for how often they are linked.
    link_rates: Array

    def to_bytes(self) -> dict[str, bytes]:
        return {name: getattr(self, name).astype(kind).tobytes() for name, (kind, _) in LAYOUT.items()}

    @classmethod
    def from_bytes(cls, stored: dict[str, bytes]) -> "Parameters":
        """Raises ValueError or KeyError unless every array is safe for compiled code, which checks no bounds."""
        loaded = cls(
            **{name: np.frombuffer(stored[name], kind).reshape(shape) for name, (kind, shape) in LAYOUT.items()}
        )
        arrays = [getattr(loaded, field.name) for field in fields(loaded)]
        if (
            len(loaded.slots) != len(loaded.embeddings)
            or not ((loaded.slots > 0) & (loaded.slots < 2**SLOT_BITS)).all()
        ):
            raise ValueError("features out of range")
        if not all(np.isfinite(array).all() for array in arrays) or max(abs(array).max() for array in arrays[2:]) > 1e4:
            raise ValueError("weights out of range")
        return loaded
