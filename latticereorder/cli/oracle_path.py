"""Find each lattice's path that is closest to the target order."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import OutputPath, add_escape, add_jobs, add_output, add_policy, given
from latticereorder.cli.shared.input_flags import add_corpus, add_from, add_lattices, lattices_of
from latticereorder.options import ORACLE_POLICIES, ORDER_FORMAT, POLICY

EXAMPLE = "--lattices test.jsonl --align test.align"


def add_arguments(parser: ArgumentParser) -> None:
    add_lattices(parser)
    add_corpus(parser, source=False, align=True)
    add_from(parser)
    add_policy(parser, ORACLE_POLICIES, POLICY)
    about = "words, source positions, each token's new place, or JSON with the distance too (default: %(default)s)"
    parser.add_argument("--format", choices=("text", "order", "ranks", "json"), default=ORDER_FORMAT, help=about)
    add_output(parser)
    about = "also write the lattices of all equally close paths: .plf, .jsonl or .far"
    parser.add_argument("--ties", type=OutputPath, metavar="FILE", help=about)
    add_escape(parser)
    add_jobs(parser)


def run(args: Namespace) -> None:
    paths = lr.oracle_path(lattices_of(args), policy=args.policy, ties=bool(args.ties), jobs=args.jobs)
    paths.write(args.output, **given(args, "format", "ties", "escape"))
