"""Options and their defaults, shared by the library and the command line. Imports nothing heavy."""

from collections.abc import Collection

from latticereorder.errors import ReorderError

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
ESCAPES = ("minimal", "moses")
SYMMETRISATIONS = ("grow-diag-final-and", "intersection", "union")
#: Shell patterns that cover the verbs of the Penn, STTS, UD and CATiB tag sets.
VERB_TAGS = ("V*", "MD", "AUX")
AUXILIARY_TAGS = ("AUX", "MD", "VA*", "VM*")
#: sacrebleu's tokenizers, but for those that download a model.
TOKENIZERS = ("none", "13a", "intl", "char", "zh", "ja-mecab", "ko-mecab")
ORDER_FORMATS = ("text", "order", "factored", "conllu", "tree")
REPORT_STYLES = ("text", "json", "markdown", "latex")

# The defaults of arguments that belong to no options class.
ENCODING = "utf-8"
JOBS = 1
POLICY = "birch"
ESCAPE = "minimal"
ORDER_FORMAT = "text"
PARSE_FORMAT = "conllu"
REPORT_STYLE = "text"
DRAWN_SENTENCE = 1
DISTORTION_LIMIT = 0
CONNECT_SECONDS = 10
DEMO_FOLDER = "latticereorder-demo"
SEED = 1
# The defaults that depend on the corpus or on another option.
MIN_COUNT, SMALL_CORPUS_MIN_COUNT, SMALL_CORPUS_SENTENCES = 5, 3, 5_000
MIN_EPOCHS, MAX_EPOCHS = 1, 8
WIDTH_PER_ARC = 2
MAX_LISTED_PATHS = 500_000


def require_choice(option: str, value: object, choices: Collection[object]) -> None:
    if value not in choices:
        named = ", ".join(str(choice) for choice in choices if choice is not None)
        raise ReorderError(f"{option} cannot be {value!r}; choose from {named}")


def require_range(option: str, value: float, lowest: float, highest: float = 1e9) -> None:
    if not lowest <= value <= highest:
        raise ReorderError(f"{option} cannot be {value}; give a value from {lowest} to {highest:,.0f}")
