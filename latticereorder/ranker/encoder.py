"""A frozen, pretrained encoder, which gives the ranker a vector for each word. docs/encoder.md describes it.

PyTorch is imported only when an encoder is loaded.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

from latticereorder.errors import ReorderError, install_hint
from latticereorder.ranker.parameters import EncoderIdentity
from latticereorder.runtime.compiled import Array

if TYPE_CHECKING:
    from latticereorder.ranker.transformer import Transformer

#: The encoder that this process used last on each device. One takes about a gigabyte.
_loaded: dict[str, "Transformer"] = {}


@dataclass(frozen=True)
class Encoder:
    """It holds no weights, and so travels lightly to workers. Each process loads them once."""

    identity: EncoderIdentity
    device: str

    @classmethod
    def named(cls, name: str, layer: int | None, device: str) -> "Encoder":
        """The encoder that has this name today. It is loaded at once, so a fault shows before any work is done."""
        _loaded[device] = _load(_absolute(name), None, layer, device)
        return cls(_loaded[device].identity, device)

    @classmethod
    def of_model(cls, identity: EncoderIdentity, moved_to: str | None, device: str) -> "Encoder":
        """The encoder that a ranker was trained with, under its own name or another."""
        if moved_to is not None and _absolute(moved_to) != identity.name:
            identity = replace(identity, name=_absolute(moved_to), revision=None)
        return cls(identity, device)

    def vectors(self, words: Sequence[str]) -> Array:
        """A row for each word. They depend on this sentence alone."""
        return self._transformer().vectors(words)

    def _transformer(self) -> "Transformer":
        wanted, found = self.identity, _loaded.get(self.device)
        if found is None or found.identity.fingerprint != wanted.fingerprint:
            found = _load(wanted.name, wanted.revision, wanted.layer, self.device)
            if found.identity.fingerprint != wanted.fingerprint:
                raise ReorderError(
                    f"{wanted.name}: these are not the weights that the model was learned with; "
                    "pass --encoder with a folder that has those, or learn the model again"
                )
            _loaded[self.device] = found
        return found


def _absolute(name: str) -> str:
    """No name on the hub starts with a full stop or a tilde."""
    if os.path.isdir(name) or name.startswith((".", "~")):
        return os.path.abspath(os.path.expanduser(name))
    return name


def _load(name: str, revision: str | None, layer: int | None, device: str) -> "Transformer":
    for package in ("torch", "transformers"):
        if find_spec(package) is None:
            raise ReorderError(f"the encoder {name} needs {package}, which is not installed; {install_hint('encoder')}")
    from latticereorder.ranker.transformer import Transformer

    return Transformer(name, revision, layer, device)
