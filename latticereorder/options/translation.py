"""The options for translation."""

from dataclasses import dataclass

from latticereorder.options.base import (
    ESCAPE,
    ESCAPES,
    MAX_LISTED_PATHS,
    require_choice,
    require_range,
)


@dataclass(frozen=True, kw_only=True)
class MosesOptions:
    """What a Moses configuration is made from, beside its input."""

    phrase_table: str
    lm: str
    #: The decoder, if it is not `moses` on PATH.
    program: str | None = None
    #: The most paths that Moses may have to list for one lattice.
    max_paths: int = MAX_LISTED_PATHS
    input_weight: float = 1.0

    def __post_init__(self) -> None:
        require_range("--max-paths", self.max_paths, 1, 1e15)
        require_range("--input-weight", self.input_weight, -1e6, 1e6)


@dataclass(frozen=True, kw_only=True)
class ExtractOptions:
    """The options of `extract`, beside those that shape its lattices."""

    max_length: int = 7
    plain: bool = False
    escape: str = ESCAPE

    def __post_init__(self) -> None:
        require_range("--max-length", self.max_length, 1, 20)
        require_choice("--escape", self.escape, ESCAPES)
