"""The options for translation."""

from dataclasses import dataclass

from latticereorder.options.base import (
    ESCAPE,
    ESCAPES,
    MAX_LISTED_PATHS,
    SEED,
    require_choice,
    require_range,
)

DECODERS = ("builtin", "moses")
#: The most hypotheses that the builtin decoder scores for each source word.
BEAM = 2000
#: Where the lattice rows of an experiment get their phrases, beside the source order.
PHRASE_SOURCES = ("oracle", "lattices", "plain")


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
    #: For plain text: a lexicalised reordering model, as from `extract --reordering-table`.
    reordering_table: str | None = None
    #: For `analyze`: builtin or moses. By default Moses where it is found.
    decoder: str | None = None

    def __post_init__(self) -> None:
        require_choice("--decoder", self.decoder, (None, *DECODERS))
        require_range("--max-paths", self.max_paths, 1, 1e15)
        require_range("--input-weight", self.input_weight, -1e6, 1e6)


@dataclass(frozen=True, kw_only=True)
class ExtractOptions:
    """The options of `extract`, beside those that shape its lattices."""

    max_length: int = 7
    plain: bool = False
    pass_through: bool = False
    escape: str = ESCAPE

    def __post_init__(self) -> None:
        require_range("--max-length", self.max_length, 1, 20)
        require_choice("--escape", self.escape, ESCAPES)


@dataclass(frozen=True, kw_only=True)
class LmOptions:
    """The options of `lm`."""

    order: int = 4
    escape: str = ESCAPE

    def __post_init__(self) -> None:
        require_range("--order", self.order, 2, 6)
        require_choice("--escape", self.escape, ESCAPES)


@dataclass(frozen=True, kw_only=True)
class TuneOptions:
    """The options of `tune`."""

    #: The most times that the dev set is translated.
    rounds: int = 8
    n_best: int = 100
    seed: int = SEED

    def __post_init__(self) -> None:
        require_range("--rounds", self.rounds, 1, 1000)
        require_range("--n-best", self.n_best, 2, 10_000)
        require_range("--seed", self.seed, 0, 2**32 - 1)


@dataclass(frozen=True, kw_only=True)
class ExperimentOptions:
    """The options of `experiment`, beside those of its steps."""

    #: The rows to run beside `monotone`; by default all.
    rows: tuple[str, ...] | None = None
    phrases: str = "oracle"
    #: Of the row `distortion`.
    distortion_limit: int = 6
    lm_order: int = LmOptions.order
    beam: int = BEAM
    #: Whether every lattice row is tuned, or only the last by the rules and that by the ranker.
    tune_each: bool = False

    def __post_init__(self) -> None:
        require_choice("--phrases", self.phrases, PHRASE_SOURCES)
        require_range("--distortion-limit", self.distortion_limit, 1, 60)
        require_range("--lm-order", self.lm_order, 2, 6)
        require_range("--beam", self.beam, 1, 1e6)
