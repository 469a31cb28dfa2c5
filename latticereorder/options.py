"""Options and their defaults, shared by the library and the command line. Imports nothing heavy."""

from collections.abc import Collection
from dataclasses import dataclass

from latticereorder.errors import ReorderError

ORACLE_POLICIES = ("birch", "talbot", "neubig", "neubig-left")
POLICIES = (*ORACLE_POLICIES, "nakagawa")
SOURCE_FORMATS = ("conll", "conllu", "conllx", "tree", "brackets", "tagged", "text", "parallel")
FAMILIES = ("short", "long-left", "long-right", "tree", "partial")
SUBJECT_MODES = ("force", "optional", "span")
SUBJECT_LABELS = ("nsubj", "nsubjpass", "csubj", "csubjpass", "SBJ")
PRECEDENCE_TABLES = ("none", "reverse", "head-final", "R3", "R4", "sov")
SELECTIONS = ("likeliest", "min-risk")
ESCAPES = ("minimal", "moses")
SYMMETRISATIONS = ("grow-diag-final-and", "intersection", "union")
#: Shell patterns that cover the verbs of the Penn, STTS, UD and CATiB tag sets.
VERB_TAGS = ("V*", "MD", "AUX")
AUXILIARY_TAGS = ("AUX", "MD", "VA*", "VM*")
BOOTSTRAP_SAMPLES = 1000
SEED = 1


def require_choice(option: str, value: object, choices: Collection[object]) -> None:
    if value not in choices:
        named = ", ".join(str(choice) for choice in choices if choice is not None)
        raise ReorderError(f"{option} cannot be {value!r}; choose from {named}")


def require_range(option: str, value: float, lowest: float, highest: float = 1e9) -> None:
    if not lowest <= value <= highest:
        raise ReorderError(f"{option} cannot be {value}; give a value from {lowest} to {highest:,.0f}")


@dataclass(frozen=True, kw_only=True)
class SyntaxOptions:
    """The rule families that need a dependency parse but no training."""

    subject: str | None = None
    subject_labels: tuple[str, ...] = SUBJECT_LABELS
    all_clauses: bool = False
    precedence: str | None = None
    optional_precedence: bool = False

    def __post_init__(self) -> None:
        require_choice("--subject", self.subject, (None, *SUBJECT_MODES))
        if self.optional_precedence and self.precedence is None:
            raise ReorderError("--optional-precedence needs a table; add --precedence NAME or FILE")


@dataclass(frozen=True, kw_only=True)
class LearnOptions(SyntaxOptions):
    """The options of `learn`."""

    min_count: int | None = None
    min_probability: float = 0.05
    max_pattern: int = 7
    max_gap: int = 15
    policy: str = "birch"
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
        require_range("--max-gap", self.max_gap, 1, 1000)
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
    break_weight: float = 0.8
    separate_scores: bool = False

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
        named = FAMILIES if self.rules is None else self.rules
        return frozenset(family for family in FAMILIES if family in named or family.split("-")[0] in named)
