"""What training learns, as plain arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SLOT_BITS = 22
LINK_TABLE_SIZE = 2**18
WIDTH = 64
HIDDEN_WIDTH = 32
OUTPUTS = 8
MAX_NETWORKS = 4
CONTEXT_LAYERS = 2

#: The architectures: with context layers over the words, and with an embedding for each role of a word instead.
CONTEXT, NO_CONTEXT = ARCHITECTURES = "context", "no-context"
#: Rises when the same weights would give other results. `legacy.py` applies the earlier versions.
RANKER_VERSION = 3
#: Each array's type and shape, in known features, networks and context layers. A network without context
#: has the `CONTEXT_ARRAYS` empty.
LAYOUT: dict[str, tuple[str, tuple[int | str, ...]]] = {
    "slots": ("<i4", ("features",)),
    "embeddings": ("<f2", ("networks", "features", WIDTH)),
    "gates": ("<f2", ("networks", "layers", WIDTH + 1, 4 * WIDTH)),
    "mixers": ("<f2", ("networks", "layers", 4 * WIDTH + 1, WIDTH)),
    "roles": ("<f2", ("networks", "role rows", 4 * WIDTH)),
    "hidden": ("<f4", ("networks", WIDTH + 1, HIDDEN_WIDTH)),
    "output": ("<f4", ("networks", HIDDEN_WIDTH + 1, OUTPUTS)),
    "projection": ("<f2", ("networks", "projection rows", "projected")),
    "vector_means": ("<f4", ("encoder width",)),
    "vector_spreads": ("<f4", ("encoder width",)),
    "link_rates": ("<i1", (2, LINK_TABLE_SIZE)),
    "monotone_share": ("<f4", ()),
}
CONTEXT_ARRAYS = ("gates", "mixers", "roles")
#: Those that only a ranker with an encoder has. Without context, each of a word's four roles has its own projection.
ENCODER_ARRAYS = ("projection", "vector_means", "vector_spreads")


def projection_sizes(encoder_width: int, has_context: bool) -> dict[str, int]:
    rows = encoder_width + 1 if encoder_width else 0
    return {"encoder width": encoder_width, "projection rows": rows, "projected": WIDTH if has_context else 4 * WIDTH}


def context_sizes(has_context: bool) -> dict[str, int]:
    if has_context:
        return {"layers": CONTEXT_LAYERS, "role rows": WIDTH + 1}
    return {"layers": 0, "role rows": 0}


@dataclass(frozen=True)
class EncoderIdentity:
    """What a model keeps of its encoder, in place of the weights."""

    #: On the Hugging Face hub; or a folder's absolute path.
    name: str
    #: A commit on the hub; None for a folder.
    revision: str | None
    layer: int
    #: Of the weights up to that layer, and of the vocabulary.
    fingerprint: str

    def __post_init__(self) -> None:
        texts = self.name, self.revision or "", self.fingerprint
        if not (all(isinstance(text, str) for text in texts) and isinstance(self.layer, int) and self.layer > 0):
            raise ValueError("no encoder")


@dataclass(frozen=True, eq=False)
class Parameters:
    architecture: str
    version: int
    #: The hashes of the features that training saw often enough.
    slots: Array
    #: The next seven are stacked over networks whose scores are averaged. A layer's last row is its bias.
    embeddings: Array
    gates: Array
    mixers: Array
    roles: Array
    hidden: Array
    output: Array
    #: From an encoder's vectors to the words' own. The next two standardise those vectors. All are empty without one.
    projection: Array
    vector_means: Array
    vector_spreads: Array
    #: For hashed words, then tags: 0 if rare, else 1 to 4 for how often they are linked.
    link_rates: Array
    #: The share of training sentences that were already in the target order. Only versions 1 and 2 use it.
    monotone_share: Array
    encoder: EncoderIdentity | None = None

    @property
    def has_context(self) -> bool:
        return self.architecture == CONTEXT

    def to_bytes(self) -> dict[str, bytes]:
        names = [name for name in LAYOUT if self.encoder is not None or name not in ENCODER_ARRAYS]
        return {name: getattr(self, name).astype(LAYOUT[name][0]).tobytes() for name in names}

    @classmethod
    def from_bytes(
        cls, architecture: str, version: int, stored: dict[str, bytes], encoder: EncoderIdentity | None = None
    ) -> "Parameters":
        """Raises ValueError or KeyError unless every array is safe for compiled code, which checks no bounds."""
        if architecture not in ARCHITECTURES or version not in range(1, RANKER_VERSION + 1):
            raise ValueError("unknown ranker")
        stored = dict.fromkeys(ENCODER_ARRAYS, b"") | stored
        flat = {name: np.frombuffer(stored[name], kind) for name, (kind, _) in LAYOUT.items()}
        sizes = {"features": len(flat["slots"]), "networks": len(flat["output"]) // (HIDDEN_WIDTH + 1) // OUTPUTS}
        sizes |= context_sizes(architecture == CONTEXT)
        sizes |= projection_sizes(len(flat["vector_means"]), architecture == CONTEXT)
        if (encoder is None) != (sizes["encoder width"] == 0) or not (flat["vector_spreads"] > 0).all():
            raise ValueError("the arrays do not fit the encoder")
        arrays = {
            name: flat[name].reshape([sizes[size] if isinstance(size, str) else size for size in shape])
            for name, (_, shape) in LAYOUT.items()
        }
        if not (0 < sizes["networks"] <= MAX_NETWORKS and ((flat["slots"] > 0) & (flat["slots"] < 2**SLOT_BITS)).all()):
            raise ValueError("features out of range")
        is_moderate = all((abs(flat[name]) <= 1e4).all() for name in flat.keys() - {"slots", "embeddings"})
        if not (is_moderate and np.isfinite(flat["embeddings"]).all()):
            raise ValueError("weights out of range")
        return cls(architecture, version, **arrays, encoder=encoder)
