"""Options and their defaults, shared by the library and the command line. Imports nothing heavy."""

from collections.abc import Collection
from dataclasses import dataclass

from latticereorder.errors import ReorderError
from latticereorder.limits import MAX_REORDERED_WORDS

ORACLE_POLICIES = ("birch", "talbot", "neubig", "neubig-left")
POLICIES = (*ORACLE_POLICIES, "nakagawa")
SOURCE_FORMATS = ("conll", "conllu", "conllx", "tree", "brackets", "tagged", "text", "parallel", "columns", "words")
#: What `--columns` may name, in a file with a sentence a line and in one with a word a line.
LINE_COLUMNS = ("id", "source", "target", "tags", "links", "_")
WORD_COLUMNS = ("id", "word", "lemma", "upos", "tag", "feats", "head", "relation", "_")
FAMILIES = ("short", "long-left", "long-right", "tree", "partial")
SUBJECT_MODES = ("force", "optional", "span")
SUBJECT_LABELS = ("nsubj", "nsubjpass", "csubj", "csubjpass", "SBJ", "sb", "SB", "subj", "SUBJ", "Sb", "suj")
PRECEDENCE_TABLES = ("none", "reverse", "head-final", "R3", "R4", "sov")
SELECTIONS = ("likeliest", "min-risk")
WEIGHTS = ("paper", "rules", "ranker")
ALIGNERS = ("builtin", "eflomal")
ESCAPES = ("minimal", "moses")
SYMMETRISATIONS = ("grow-diag-final-and", "intersection", "union")
#: Shell patterns that cover the verbs of the Penn, STTS, UD and CATiB tag sets.
VERB_TAGS = ("V*", "MD", "AUX")
AUXILIARY_TAGS = ("AUX", "MD", "VA*", "VM*")
#: sacrebleu's tokenizers, but for those that download a model.
TOKENIZERS = ("none", "13a", "intl", "char", "zh", "ja-mecab", "ko-mecab")
ORDER_FORMATS = ("text", "order", "ranks", "factored", "conllu", "tree")
REPORT_STYLES = ("text", "json", "markdown", "latex")

# The defaults of arguments that belong to no options class.
ENCODING = "utf-8"
JOBS = 1
POLICY = "birch"
ESCAPE = "minimal"
ORDER_FORMAT = "text"
PARSE_FORMAT = "conllu"
REPORT_STYLE = "text"
WAITS = (1, 3, 5)
DRAWN_SENTENCE = 1
DISTORTION_LIMIT = 0
CONNECT_SECONDS = 10
DEVICE = "cpu"
DEMO_FOLDER = "latticereorder-demo"
SEED = 1
#: A command's default number of jobs is at most this, since each may take a gigabyte.
MOST_DEFAULT_JOBS = 4
#: By default, a command starts no workers for so few sentences.
SMALL_INPUT_SENTENCES = 500
# The defaults that depend on the corpus or on another option.
MIN_COUNT, SMALL_CORPUS_MIN_COUNT, SMALL_CORPUS_SENTENCES = 5, 3, 5_000
#: The default --min-count rises until no more rules than these are left, so that memory does not follow the corpus.
MOST_RULES = 1_000_000
MIN_EPOCHS, MAX_EPOCHS = 1, 8
#: An epoch takes little time beside encoding the corpus. More than these gain little on the dev sets.
MIN_EPOCHS_WITH_ENCODER = 4
WIDTH_PER_ARC = 2
MAX_LISTED_PATHS = 500_000

SUGGESTED_ENCODER = "google-bert/bert-base-multilingual-cased"

DECODERS = ("builtin", "moses")
#: The most hypotheses that the builtin decoder scores for each source word.
BEAM = 2000
#: Where the lattice rows of an experiment get their phrases, beside the source order. `best` is the ranker's best
#: order for its own row, and the oracle order for the rule rows.
PHRASE_SOURCES = ("best", "oracle", "lattices", "plain")


class DefaultJobs(int):
    """The `jobs` of a command without `--jobs`: so many cores are there, but nobody has asked for them."""


def is_builtin_table(name: str) -> bool:
    return name in PRECEDENCE_TABLES or name.upper() in PRECEDENCE_TABLES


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
    #: Whether wrong translations, copies and placeholders are kept from teaching the rules and the ranker.
    filter: bool = True
    #: A pretrained encoder for the ranker: its name on the Hugging Face hub, or a folder.
    encoder: str | None = None
    #: By default its middle one.
    encoder_layer: int | None = None
    #: Where the encoder runs, as PyTorch names it.
    device: str = DEVICE

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.encoder is None and (self.encoder_layer is not None or self.device != DEVICE):
            raise ReorderError("--encoder-layer and --device are for an encoder; add --encoder NAME, or drop them")
        if self.encoder is not None and self.ranker == "none":
            raise ReorderError("only the ranker uses an encoder; drop --encoder or --ranker none")
        require_range("--encoder-layer", 1 if self.encoder_layer is None else self.encoder_layer, 1, 1000)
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
    #: Whether sentence ends, brackets, quotes and tags bound the reordering. None leaves it to the model.
    zones: bool | None = None
    #: Where the model's encoder is now, if not under the name that the model keeps.
    encoder: str | None = None
    device: str = DEVICE

    def __post_init__(self) -> None:
        super().__post_init__()
        for family in self.rules or ():
            require_choice("--rules", family, ("long", "none", *FAMILIES))
        require_choice("--weights", self.weights, (None, *WEIGHTS))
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


@dataclass(frozen=True, kw_only=True)
class PrepareOptions:
    """The options of `prepare`. `forward` and `reverse` name link files that take the aligner's place."""

    symmetrise: str = SYMMETRISATIONS[0]
    forward: str | None = None
    reverse: str | None = None
    swap_reverse: bool = False
    classes: int = 48
    #: None repairs the aligner's links, and leaves alone those that the user brings.
    repair: bool | None = None
    #: None is the builtin one; but with `repair=False`, eflomal where it is installed.
    aligner: str | None = None
    #: The prefix of an earlier run, whose tables and classes are used and not learned anew.
    from_prefix: str | None = None
    #: Whether noisy pairs are marked for `learn` to leave out, and copies and placeholders kept from the aligner.
    filter: bool = True

    def __post_init__(self) -> None:
        require_choice("--symmetrise", self.symmetrise, SYMMETRISATIONS)
        require_choice("--aligner", self.aligner, (None, *ALIGNERS))
        if self.from_prefix is not None and (self.aligner == "eflomal" or self.repair is False):
            raise ReorderError("--from aligns by an earlier run's tables; drop --aligner eflomal and --no-repair")
        require_range("--classes", self.classes, 2, 1000)
        if (self.forward is None) != (self.reverse is None):
            raise ReorderError("symmetrising needs both directions; give --forward and --reverse")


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
    phrases: str = "best"
    #: Of the row `distortion`.
    distortion_limit: int = 6
    lm_order: int = LmOptions.order
    beam: int = BEAM
    #: Whether every lattice row is tuned, or only the last by the rules and that by the ranker.
    tune_each: bool = False
    #: The most sentences of a dev or test part that is held out of the training part.
    held_out: int = 1000
    #: How many times each system is tuned.
    runs: int = 1
    #: Files of further target text for the language model.
    lm_text: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_choice("--phrases", self.phrases, PHRASE_SOURCES)
        require_range("--distortion-limit", self.distortion_limit, 1, 60)
        require_range("--runs", self.runs, 1, 100)
        require_range("--held-out", self.held_out, 1)
        require_range("--lm-order", self.lm_order, 2, 6)
        require_range("--beam", self.beam, 1, 1e6)
