"""List every problem in a corpus, or in lattices meant for Moses.

Prints each problem with its line, then counts and statistics. The exit status is 1 if any problem is an error.
"""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_flag, add_jobs, add_output
from latticereorder.cli.shared.input_flags import add_corpus, add_lattices, corpus_of, lattices_of
from latticereorder.cli.shared.output_flags import style_of, to_json_text
from latticereorder.corpus.files import format_suffix
from latticereorder.corpus.output import write_lines
from latticereorder.errors import ReorderError

EXAMPLE = "--source train.conllu --align train.align --target train.tgt"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, source=False, align=False)
    add_lattices(parser, "a PLF file from any tool; with --source, its paths are checked too", required=False)
    parser.add_argument("--max-phrase-length", type=int, metavar="N", help="check jumps against this setting of Moses")
    add_flag(parser, "--json", "write the report as JSON, as does an -o that ends in .json")
    add_output(parser)
    add_jobs(parser)


def run(args: Namespace) -> None:
    if not args.lattices and args.source and format_suffix(args.source[0]) == ".plf":
        args.lattices, args.source = args.source[0], None
    if not (args.lattices or args.source):
        raise ReorderError("there is nothing to check; pass --source or --lattices")
    subject = lattices_of(args) if args.lattices else corpus_of(args)
    report = lr.check(subject, max_phrase_length=args.max_phrase_length, jobs=args.jobs)
    as_json = args.json or style_of(args.output) == "json"
    write_lines(args.output, [to_json_text(report.to_json()) if as_json else report.to_text()])
    if errors := [problem.message for problem in report.problems if problem.is_error]:
        raise ReorderError(f"{errors[0]} (and {len(errors) - 1:,} more)" if len(errors) > 1 else errors[0])
