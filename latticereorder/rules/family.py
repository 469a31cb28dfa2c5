"""The families of rules that are learned. Each is the `FAMILY` of the file that has its name."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import NamedTuple

from latticereorder.options import FAMILIES, LearnOptions
from latticereorder.rules.kernels.batch import Batch
from latticereorder.rules.kernels.extraction import Extraction
from latticereorder.rules.rule import without_side


class Family(NamedTuple):
    """A family says only which rules a sentence is evidence for. Counting, matching and rule text are shared."""

    #: Its heading in `rules --summary`.
    title: str
    #: One of the types in `rule.py`, which decides how its patterns match.
    pattern_type: int
    #: Adds a rule to the extraction for each reordering that it finds in some training sentences.
    extract: Callable[[Batch, LearnOptions, Extraction], None]


@cache
def families() -> dict[str, Family]:
    """Those that `options.FAMILIES` lists, by their names in rule text."""
    return {name: import_module(f"latticereorder.rules.{name}").FAMILY for name in map(without_side, FAMILIES)}
