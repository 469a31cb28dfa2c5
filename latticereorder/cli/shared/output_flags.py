"""The flags that say how orders, lattices and reports are written."""

import json
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Iterable
from typing import Any

import latticereorder as lr
from latticereorder import options
from latticereorder.cli.shared.flags import (
    OutputPath,
    add_escape,
    add_flag,
    add_input,
    add_output,
    given,
)
from latticereorder.cli.shared.input_flags import add_keep_spans
from latticereorder.corpus.files import format_suffix
from latticereorder.corpus.output import write_lines
from latticereorder.options import (
    BootstrapOptions,
)

_STYLE_OF_SUFFIX = {".json": "json", ".md": "markdown", ".tex": "latex"}


def add_lattice_outputs(parser: ArgumentParser, *, are_built: bool = True) -> None:
    if are_built:
        add_keep_spans(parser)
    about = ".plf, .jsonl, .far, .dot or .svg; repeat it for several (default: PLF on standard output)"
    add_output(parser, about, action="append")
    about = "the sentence that a drawing shows, counted from 1 (default: %(default)s)"
    parser.add_argument("--sentence", type=int, default=options.DRAWN_SENTENCE, metavar="K", help=about)
    add_escape(parser)
    add_flag(parser, "--log-weights", "write logarithms into PLF, as cdec wants")


def write_lattices(lattices: "Iterable[lr.Lattice]", args: Namespace) -> None:
    settings = given(args, "escape", "log_weights", "sentence", "jobs")
    lr.export(lattices, *args.output or (), **settings)


class _ImpliedStyle(str):
    """A report style that no flag chose."""


class _ReportFile(Action):
    """Stores -o, whose extension chooses the style unless a flag does."""

    def __call__(self, parser: ArgumentParser, args: Namespace, path: Any, flag: str | None = None) -> None:
        args.output = path
        if isinstance(args.format, _ImpliedStyle):
            args.format = _ImpliedStyle(style_of(path))


def style_of(path: str | None) -> str:
    """The report style that a file's extension names."""
    return _STYLE_OF_SUFFIX.get(format_suffix(path or ""), options.REPORT_STYLE)


def add_report(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("report")
    about = "default: as -o ends in .json, .md or .tex, else %(default)s"
    default = _ImpliedStyle(options.REPORT_STYLE)
    group.add_argument("--format", choices=options.REPORT_STYLES, default=default, help=about)
    for style in ("json", "markdown", "latex"):
        group.add_argument(f"--{style}", dest="format", action="store_const", const=style, help=f"--format {style}")
    about = f"resamples for intervals and tests; 0 for none (default: {BootstrapOptions.samples})"
    group.add_argument("--bootstrap", dest="samples", type=int, metavar="N", help=about)
    group.add_argument("--seed", type=int, metavar="N", help=f"of the bootstrap (default: {BootstrapOptions.seed})")
    add_output(group, action=_ReportFile)


def add_comparison(parser: ArgumentParser) -> None:
    add_report(parser)
    add_flag(parser, "--per-sentence", "also give each sentence's values")
    add_input(
        parser, "--human", "scores to correlate with: a line a sentence with a column a system, or a line a system"
    )


def to_json_text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, indent=1, allow_nan=False)


def write_results(results: "lr.Results", args: Namespace) -> None:
    if args.human:
        results.correlate(args.human, args.encoding)
    if args.format == "json":
        write_lines(args.output, [to_json_text(results.to_json(args.per_sentence))])
    else:
        write_lines(args.output, [results.to_text(args.format, args.per_sentence)])


ORDER_FLAGS = ("format", "order_out", "links_out", "spans_out", "escape", "exact_order")


def add_order_outputs(parser: ArgumentParser) -> None:
    about = "words, source positions, each token's new place, word|TAG, CoNLL-U or a tree (default: %(default)s)"
    parser.add_argument("--format", choices=options.ORDER_FORMATS, default=options.ORDER_FORMAT, help=about)
    add_output(parser)
    parser.add_argument("--order-out", type=OutputPath, metavar="FILE", help="also write the orders here")
    parser.add_argument("--links-out", type=OutputPath, metavar="FILE", help="also write the links, renumbered")
    add_keep_spans(parser)
    parser.add_argument("--spans-out", type=OutputPath, metavar="FILE", help="also write the spans' labels, moved")
    add_flag(parser, "--exact-order", "with --format conllu: keep the order even where UD's validator would refuse it")
    add_escape(parser, None)
