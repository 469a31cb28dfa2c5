"""Translate with Moses, and fail if it loses a sentence."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.decoding import add_moses_program
from latticereorder.cli.shared.flags import OutputPath, add_escape, add_input, add_jobs, add_output
from latticereorder.cli.shared.inputs import add_corpus, add_lattices, lattices_of
from latticereorder.corpus.orders import format_order
from latticereorder.corpus.output import Outputs

EXAMPLE = "--config moses.ini --lattices test.plf -o test.hyp"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "--config", "a moses.ini, as from `moses-config`", required=True)
    add_lattices(parser, "a .plf, .jsonl or .far file; or plain text, if the configuration is for that")
    add_moses_program(parser)
    add_output(parser)
    about = "also write the decoder's path as orders; for PLF this needs --source"
    parser.add_argument("--order-out", type=OutputPath, metavar="FILE", help=about)
    add_escape(parser)
    add_corpus(parser, source=False)
    add_jobs(parser)


def run(args: Namespace) -> None:
    settings = {"moses": args.program, "paths": bool(args.order_out), "escape": args.escape, "jobs": args.jobs}
    with Outputs() as files:
        output, orders = files.open(args.output), args.order_out and files.open(args.order_out)
        for text, order in lr.decode(args.config, lattices_of(args), **settings):
            output.write_line(text)
            if order is not None:
                orders.write_line(format_order(order))
