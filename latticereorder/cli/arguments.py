"""The options that several commands share."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any, TypeVar

from latticereorder import options
from latticereorder.options import BootstrapOptions, BuildOptions, MosesOptions

T = TypeVar("T")


class InputPath(str):
    """Marks an argument that no output may overwrite."""


class OutputPath(str):
    """Marks an argument that names a file to write."""


def paths_of(args: Namespace, kind: type[str]) -> list[str]:
    values = [item for value in vars(args).values() for item in (value if isinstance(value, list) else [value])]
    paths = [str(value) for value in values if isinstance(value, kind)]
    if kind is InputPath and getattr(args, "tagger", None):
        paths.append(args.tagger.partition(":")[2])
    return paths


def options_of(kind: type[T], args: Namespace) -> T:
    """An options object from the arguments of the same names. Defaults stand once, in the class."""
    given = {field.name: getattr(args, field.name, None) for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in given.items() if value is not None})


def comma_list(text: str) -> tuple[str, ...]:
    return tuple(item.strip() for item in text.split(",") if item.strip())


def add_flag(group: Any, name: str, about: str) -> None:
    group.add_argument(name, action="store_true", help=about)


def add_input(group: Any, name: str, about: str, **settings: Any) -> None:
    group.add_argument(name, type=InputPath, help=about, **{"metavar": "FILE", **settings})


def add_output(group: Any, about: str = "where to write (default: standard output)", **settings: Any) -> None:
    group.add_argument("-o", "--output", type=OutputPath, metavar="FILE", help=about, **settings)


def add_encoding(group: Any) -> None:
    group.add_argument("--encoding", default="utf-8", metavar="NAME", help="of the input text (default: utf-8)")


def add_link_format(group: Any) -> None:
    add_flag(group, "--one-based", "links count from 1")
    add_flag(group, "--swap-links", "links are written target first")
    add_flag(group, "--sure-only", "ignore possible links, 1?2 and 1p2")


def add_corpus(parser: ArgumentParser, *, source: bool = True, align: bool | None = None, several: str = "") -> None:
    """`source` and `align` say whether each is required; None leaves links out. `several` says what a repeat means."""
    group = parser.add_argument_group("input ('-' is standard input; gzip, bzip2 and xz are unpacked)")
    about = "CoNLL-U, bracketed trees, word|TAG or tokenised text" + (several and f"; repeat it for {several}")
    add_input(group, "--source", about, action="append", required=source)
    if align is not None:
        add_input(group, "--align", "0-based source-target links, or GIZA++ A3", action="append", required=align)
        add_input(group, "--target", "tokenised target text", action="append")
        add_link_format(group)
    add_input(group, "--tags", "the tags of tokenised text, a line a sentence", action="append")
    add_input(group, "--words", "beside bracketed trees: the tokens, for failed parses", action="append")
    about = "conllu, tree, tagged, text or parallel (default: recognised)"
    group.add_argument("--source-format", choices=options.SOURCE_FORMATS, metavar="NAME", help=about)
    group.add_argument("--tag-column", choices=("upos", "xpos"), help="default: XPOS where present, else UPOS")
    group.add_argument("--tagger", metavar="KIND:NAME", help="tag with spacy:PIPELINE, udpipe:FILE or classes:FILE")
    add_encoding(group)


def add_lattices(
    parser: ArgumentParser, about: str = "a .jsonl or .far file, or .plf with --source", **settings: Any
) -> None:
    add_input(parser, "--lattices", about, **{"required": True, **settings})


def add_jobs(parser: ArgumentParser, *, cluster: bool = False) -> None:
    parser.add_argument("-j", "--jobs", type=int, default=1, metavar="N", help="processes to use (default: 1)")
    if cluster:
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def add_policy(parser: ArgumentParser, choices: tuple[str, ...], default: str | None) -> None:
    about = f"how links give a reference order (default: {default or 'each metric its own'})"
    parser.add_argument("--policy", choices=choices, default=default, help=about)


def add_escape(group: Any, default: str | None = "minimal") -> None:
    about = "minimal: only what Moses would misread; moses: as its tokenizer does"
    group.add_argument(
        "--escape", choices=options.ESCAPES, default=default, help=f"{about} (default: {default or 'none'})"
    )


def add_subject_labels(group: Any) -> None:
    about = f"default: {','.join(options.SUBJECT_LABELS)}"
    group.add_argument("--subject-labels", type=comma_list, metavar="LIST", help=about)


def add_syntax(parser: ArgumentParser, *, forced_only: bool = False) -> None:
    group = parser.add_argument_group("reordering from dependency trees, without training")
    modes = options.SUBJECT_MODES[:1] if forced_only else options.SUBJECT_MODES
    group.add_argument("--subject", choices=modes, help="move a subject before its verb")
    add_subject_labels(group)
    add_flag(group, "--all-clauses", "move the subjects of embedded clauses too")
    about = f"order dependents by a table: {', '.join(options.PRECEDENCE_TABLES)} or a file"
    add_input(group, "--precedence", about, metavar="TABLE")
    if not forced_only:
        add_flag(group, "--optional-precedence", "offer the table's order beside the original instead of forcing it")


def add_building(parser: ArgumentParser, *, selects: bool = False) -> None:
    add_input(parser, "--model", "a file from `learn`, or rules as text")
    group = parser.add_argument_group("lattices")
    about = "use only these: short, long, long-left, long-right, tree, partial (default: all)"
    group.add_argument("--rules", type=comma_list, metavar="LIST", help=about)
    about = "do not apply tree rules inside reordered constituents"
    group.add_argument("--no-recursive", dest="recursive", action="store_false", help=about)
    group.add_argument("--weights", choices=("rules", "ranker"), help="default: ranker, if the model has one")
    about = f"size budget; 0 for none (default: {BuildOptions.max_arcs_per_word})"
    group.add_argument("--max-arcs-per-word", type=float, metavar="N", help=about)
    about = "most nodes at one depth, which bounds Moses's jumps; 0 for any (default: 0 for rules, else 2 x budget)"
    group.add_argument("--max-width", type=int, metavar="N", help=about)
    about = f"how much the ranker's best order values unbroken phrases (default: {BuildOptions.break_weight})"
    group.add_argument("--break-weight", type=float, metavar="X", help=about)
    if selects:
        about = "how to pick the best order (default: min-risk for the ranker, else likeliest)"
        group.add_argument("--select", choices=options.SELECTIONS, help=about)
    add_flag(group, "--verb-final", "keep only paths that end in a verb, where there are any")
    for name, default in (("--verb-tags", options.VERB_TAGS), ("--auxiliary-tags", options.AUXILIARY_TAGS)):
        group.add_argument(name, type=comma_list, metavar="LIST", help=f"shell patterns (default: {','.join(default)})")
    add_syntax(parser)


def add_lattice_outputs(parser: ArgumentParser) -> None:
    about = ".plf, .jsonl, .far, .dot or .svg; repeat it for several (default: PLF on standard output)"
    add_output(parser, about, action="append")
    about = "the sentence that a drawing shows, counted from 1 (default: 1)"
    parser.add_argument("--sentence", type=int, default=1, metavar="K", help=about)
    add_escape(parser)
    add_flag(parser, "--log-weights", "write logarithms into PLF, as cdec wants")


def add_order_outputs(parser: ArgumentParser) -> None:
    about = "words, source positions, or word|TAG for Moses (default: text)"
    parser.add_argument("--format", choices=("text", "order", "factored"), default="text", help=about)
    add_output(parser)
    parser.add_argument("--order-out", type=OutputPath, metavar="FILE", help="also write the orders here")
    parser.add_argument("--links-out", type=OutputPath, metavar="FILE", help="also write the links, renumbered")
    add_escape(parser, None)


def add_report(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("report")
    about = "default: text"
    group.add_argument("--format", choices=("text", "json", "markdown", "latex"), default="text", help=about)
    for style in ("json", "markdown", "latex"):
        group.add_argument(f"--{style}", dest="format", action="store_const", const=style, help=f"--format {style}")
    about = f"resamples for intervals and tests; 0 for none (default: {BootstrapOptions.samples})"
    group.add_argument("--bootstrap", dest="samples", type=int, metavar="N", help=about)
    group.add_argument("--seed", type=int, metavar="N", help=f"of the bootstrap (default: {BootstrapOptions.seed})")
    add_output(group)


def add_comparison(parser: ArgumentParser) -> None:
    add_report(parser)
    add_flag(parser, "--per-sentence", "also give each sentence's values")
    add_input(
        parser, "--human", "scores to correlate with: a line a sentence with a column a system, or a line a system"
    )


def add_moses_program(group: Any) -> None:
    group.add_argument("--moses", dest="program", metavar="PROGRAM", help="the decoder (default: `moses` on PATH)")


def add_moses_models(group: Any, required: bool) -> None:
    add_input(group, "--phrase-table", "from `extract`, or from Moses's training", required=required)
    add_input(group, "--lm", "an ARPA or KenLM language model", required=required)
    about = f"most paths that Moses may list for one lattice (default: {MosesOptions.max_paths})"
    group.add_argument("--max-paths", type=int, metavar="N", help=about)
    about = f"Moses's weight for arc probabilities (default: {MosesOptions.input_weight})"
    group.add_argument("--input-weight", type=float, metavar="X", help=about)


def add_directions(parser: ArgumentParser, required: bool) -> None:
    add_input(parser, "--forward", "the links of one alignment direction", required=required)
    add_input(parser, "--reverse", "the links of the other, also source first", required=required)
    add_flag(parser, "--swap-reverse", "the reverse links are written the other way round from the forward ones")
    methods = options.SYMMETRISATIONS
    parser.add_argument("--symmetrise", choices=methods, default=methods[0], help="default: %(default)s")
