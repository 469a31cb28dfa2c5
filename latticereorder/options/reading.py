"""The options for reading."""

from dataclasses import dataclass

from latticereorder.errors import ReorderError
from latticereorder.options.base import (
    ENCODING,
    SEED,
    SUBJECT_LABELS,
    SUBJECT_MODES,
    TOKENIZERS,
    require_choice,
    require_range,
)


@dataclass(frozen=True, kw_only=True)
class SyntaxOptions:
    """The rule families that need a dependency parse but no training."""

    subject: str | None = None
    subject_labels: tuple[str, ...] = SUBJECT_LABELS
    all_clauses: bool = False
    precedence: str | None = None
    optional_precedence: bool = False
    #: Of a precedence table in a file.
    encoding: str = ENCODING

    def __post_init__(self) -> None:
        require_choice("--subject", self.subject, (None, *SUBJECT_MODES))
        if self.optional_precedence and self.precedence is None:
            raise ReorderError("--optional-precedence needs a table; add --precedence NAME or FILE")


@dataclass(frozen=True, kw_only=True)
class BootstrapOptions:
    """The resampling behind intervals and paired tests.

    No samples means no intervals and no tests.
    """

    samples: int = 1000
    seed: int = SEED

    def __post_init__(self) -> None:
        require_range("--bootstrap", self.samples, 0, 1_000_000)
        require_range("--seed", self.seed, 0, 2**32 - 1)

    def __str__(self) -> str:
        return f"{self.samples},seed={self.seed}"


@dataclass(frozen=True, kw_only=True)
class ScoreOptions:
    """The options of `score`. RIBES has none: it is fixed by its reference program."""

    alpha: float = 0.25
    f_beta: float = 1.0
    lowercase: bool = False
    #: By default none, unless the text has no spaces between its words.
    tokenize: str | None = None

    def __post_init__(self) -> None:
        require_range("--alpha", self.alpha, 0, 1)
        require_range("--f-beta", self.f_beta, 0)
        require_choice("--tokenize", self.tokenize, (None, *TOKENIZERS))
