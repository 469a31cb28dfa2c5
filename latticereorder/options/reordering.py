"""The options for reordering."""

from dataclasses import dataclass

from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options.base import (
    AUXILIARY_TAGS,
    FAMILIES,
    ORACLE_POLICIES,
    POLICY,
    SEED,
    SELECTIONS,
    VERB_TAGS,
    require_choice,
    require_range,
)
from latticereorder.options.reading import SyntaxOptions


@dataclass(frozen=True, kw_only=True)
class LearnOptions(SyntaxOptions):
    """The options of `learn`."""

    min_count: int | None = None
    min_probability: float = 0
    max_pattern: int = 7
    max_gap: int = MAX_REORDERED_WORDS
    policy: str = POLICY
    ranker: str = "network"
    epochs: int | None = None
    seed: int = SEED

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("--policy", self.policy, ORACLE_POLICIES)
        require_choice("--ranker", self.ranker, ("network", "none"))
        require_range("--min-count", 1 if self.min_count is None else self.min_count, 1)
        require_range("--min-probability", self.min_probability, 0, 1)
        require_range("--max-pattern", self.max_pattern, 2, 100)
        require_range("--max-gap", self.max_gap, 1, MAX_REORDERED_WORDS)
        require_range("--epochs", 1 if self.epochs is None else self.epochs, 1)
        require_range("--seed", self.seed, 0, 2**32 - 1)


@dataclass(frozen=True, kw_only=True)
class BuildOptions(SyntaxOptions):
    """The options that `build`, `reorder`, `analyze` and `extract` share."""

    rules: tuple[str, ...] | None = None
    recursive: bool = True
    weights: str | None = None
    max_arcs_per_word: float = 8
    max_width: int | None = None
    verb_final: bool = False
    verb_tags: tuple[str, ...] = VERB_TAGS
    auxiliary_tags: tuple[str, ...] = AUXILIARY_TAGS
    select: str | None = None
    break_weight: float = 0.7
    separate_scores: bool = False
    #: A file of further rules, which outrank the model's.
    extra_rules: str | None = None
    explain: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for family in self.rules or ():
            require_choice("--rules", family, ("long", "none", *FAMILIES))
        require_choice("--weights", self.weights, (None, "rules", "ranker"))
        require_choice("--select", self.select, (None, *SELECTIONS))
        if self.max_arcs_per_word != 0:
            require_range("--max-arcs-per-word (or 0 for no budget)", self.max_arcs_per_word, 1)
        require_range("--max-width", self.max_width or 0, 0)
        require_range("--break-weight", self.break_weight, 0)

    @property
    def families(self) -> frozenset[str]:
        """The families that `rules` names, with `long` standing for both of its sides."""
        named = FAMILIES if self.rules is None else self.rules
        return frozenset(family for family in FAMILIES if family in named or family.split("-")[0] in named)
