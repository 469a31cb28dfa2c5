"""Score word orders against the order that the links give."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.options import POLICIES, BootstrapOptions


def add_arguments(parser: ArgumentParser) -> None:
    about = "order lines or reordered text, a file a system; with none, the source order is scored"
    arguments.add_input(parser, "orders", about, nargs="*", metavar="ORDER")
    arguments.add_corpus(parser, align=True)
    arguments.add_flag(parser, "--monotone", "put the source order first, as the baseline")
    arguments.add_policy(parser, POLICIES, None)
    parser.add_argument("--metrics", type=arguments.comma_list, metavar="LIST", help="default: all")
    parser.add_argument("--order-format", choices=("order", "text"), help="default: recognised")
    arguments.add_comparison(parser)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import corpus_of
    from latticereorder.cli.outputs import write_results
    from latticereorder.evaluation import evaluate

    settings = {name: getattr(args, name) for name in ("monotone", "policy", "metrics", "order_format", "jobs")}
    bootstrap = arguments.options_of(BootstrapOptions, args)
    write_results(evaluate(corpus_of(args), args.orders, bootstrap=bootstrap, **settings), args)
