"""Write each source sentence in the order of its target words."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_jobs, add_policy, given
from latticereorder.cli.shared.input_flags import add_corpus, add_from, linked_corpus_of
from latticereorder.cli.shared.output_flags import ORDER_FLAGS, add_order_outputs
from latticereorder.options import (
    ORACLE_POLICIES,
    POLICY,
)

EXAMPLE = "--source test.conllu --align test.align"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=True)
    add_from(parser)
    add_policy(parser, ORACLE_POLICIES, POLICY)
    add_order_outputs(parser)
    about = "show words in free order as {{ a b }} (default: for plain text under talbot, without --links-out)"
    parser.add_argument("--tie-marks", action=BooleanOptionalAction, help=about)
    add_jobs(parser)


def run(args: Namespace) -> None:
    ordered = lr.oracle(linked_corpus_of(args), policy=args.policy, jobs=args.jobs)
    ordered.write(args.output, **given(args, *ORDER_FLAGS, "tie_marks"))
