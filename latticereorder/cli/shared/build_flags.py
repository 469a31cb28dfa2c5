"""The flags that shape lattices."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

import latticereorder as lr
from latticereorder import options
from latticereorder.cli.shared.flags import InputPath, add_flag, add_input, comma_list
from latticereorder.options import BuildOptions


def add_subject_labels(group: Any) -> None:
    about = f"default: {','.join(options.SUBJECT_LABELS)}"
    group.add_argument("--subject-labels", type=comma_list, metavar="LIST", help=about)


def _table(text: str) -> str:
    """A built-in table's name is no file, so an output may have it too."""
    return text if options.is_builtin_table(text) else InputPath(text)


def add_syntax(parser: ArgumentParser, *, forced_only: bool = False) -> None:
    group = parser.add_argument_group("reordering from dependency trees, without training")
    modes = options.SUBJECT_MODES[:1] if forced_only else options.SUBJECT_MODES
    group.add_argument("--subject", choices=modes, help="move a subject before its verb")
    add_subject_labels(group)
    add_flag(group, "--all-clauses", "move the subjects of embedded clauses too")
    about = f"order dependents by a table: {', '.join(options.PRECEDENCE_TABLES)} or a file"
    group.add_argument("--precedence", type=_table, metavar="TABLE", help=about)
    if not forced_only:
        add_flag(group, "--optional-precedence", "offer the table's order beside the original instead of forcing it")


def add_encoder(group: Any, about: str) -> None:
    group.add_argument("--encoder", metavar="NAME|FOLDER", help=about)
    about = f"where the encoder runs, such as cuda or mps (default: {options.DEVICE})"
    group.add_argument("--device", metavar="D", help=about)


def add_building(parser: ArgumentParser, *, selects: bool = False) -> None:
    add_input(parser, "--model", "a file from `learn`, or rules as text")
    group = parser.add_argument_group("lattices")
    about = "the families that propose moves: short, long, long-left, long-right, tree, partial (default: all)"
    group.add_argument("--rules", type=comma_list, metavar="LIST", help=about)
    add_input(group, "--extra-rules", "further rules as text, whose moves the lattice holds before any others")
    about = "do not apply tree rules inside the blocks that other rules move"
    group.add_argument("--no-recursive", dest="recursive", action="store_false", help=about)
    about = "paper: a branch for each of the likeliest moves, with its rule's probability; rules: the rules alone, "
    about += "sampled where their branches pass the budget; ranker (the default, if the model has one)"
    group.add_argument("--weights", choices=options.WEIGHTS, help=about)
    about = f"size budget; 0 for none (default: {BuildOptions.max_arcs_per_word})"
    group.add_argument("--max-arcs-per-word", type=float, metavar="N", help=about)
    about = "most nodes at one depth, which bounds Moses's jumps; 0 for any "
    about += f"(default: {options.WIDTH_PER_ARC} x budget)"
    group.add_argument("--max-width", type=int, metavar="N", help=about)
    about = f"how much the ranker's best order values unbroken phrases (default: {BuildOptions.break_weight})"
    group.add_argument("--break-weight", type=float, metavar="X", help=about)
    if selects:
        about = "how to pick the best order (default: min-risk for the ranker, else likeliest)"
        group.add_argument("--select", choices=options.SELECTIONS, help=about)
    about = "keep words within their sentence of a line, and brackets, quotes and tags whole "
    about += "(default: for a model that was learned with version 0.4 or later, but not with --weights paper)"
    group.add_argument("--zones", action=BooleanOptionalAction, help=about)
    add_flag(group, "--verb-final", "keep only paths that end in a verb, where there are any")
    for name, default in (("--verb-tags", options.VERB_TAGS), ("--auxiliary-tags", options.AUXILIARY_TAGS)):
        group.add_argument(name, type=comma_list, metavar="LIST", help=f"shell patterns (default: {','.join(default)})")
    about = "where the model's encoder is, if it has moved; for `experiment`, the pretrained encoder to learn with"
    add_encoder(parser.add_argument_group("encoder"), about)
    add_syntax(parser)


def model_of(args: Namespace) -> "lr.Model | None":
    return None if args.model is None else lr.load_model(args.model, args.encoding)
