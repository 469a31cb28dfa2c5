"""Score word orders against the order that the links give."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_flag, add_input, add_jobs, add_policy, comma_list, given, options_of
from latticereorder.cli.shared.input_flags import add_corpus, add_from, linked_corpus_of
from latticereorder.cli.shared.output_flags import add_comparison, write_results
from latticereorder.options import POLICIES, BootstrapOptions

EXAMPLE = "--source test.conllu --align test.align --monotone best.order"


def add_arguments(parser: ArgumentParser) -> None:
    about = "order lines or reordered text, a file a system; with none, the source order is scored"
    add_input(parser, "orders", about, nargs="*", metavar="ORDER")
    add_corpus(parser, align=True)
    add_from(parser)
    add_flag(parser, "--monotone", "put the source order first, as the baseline")
    add_policy(parser, POLICIES, None)
    parser.add_argument("--metrics", type=comma_list, metavar="LIST", help="default: all")
    parser.add_argument("--order-format", choices=("order", "text"), help="default: recognised")
    add_comparison(parser)
    add_jobs(parser)


def run(args: Namespace) -> None:
    settings = given(args, "monotone", "policy", "metrics", "order_format", "jobs")
    bootstrap = options_of(BootstrapOptions, args)
    write_results(lr.evaluate(linked_corpus_of(args), args.orders, bootstrap=bootstrap, **settings), args)
