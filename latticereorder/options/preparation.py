"""The options for preparation."""

from dataclasses import dataclass

from latticereorder.errors import ReorderError
from latticereorder.options.base import (
    SYMMETRISATIONS,
    require_choice,
    require_range,
)


@dataclass(frozen=True, kw_only=True)
class PrepareOptions:
    """The options of `prepare`. `forward` and `reverse` name link files that take eflomal's place."""

    symmetrise: str = SYMMETRISATIONS[0]
    forward: str | None = None
    reverse: str | None = None
    swap_reverse: bool = False
    classes: int = 48
    #: None repairs eflomal's links, and leaves alone those that the user brings.
    repair: bool | None = None

    def __post_init__(self) -> None:
        require_choice("--symmetrise", self.symmetrise, SYMMETRISATIONS)
        require_range("--classes", self.classes, 2, 1000)
        if (self.forward is None) != (self.reverse is None):
            raise ReorderError("symmetrising needs both directions; give --forward and --reverse")
