"""Translate with Moses, and fail if it loses a sentence."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_input(parser, "--config", "a moses.ini, as from `moses-config`", required=True)
    arguments.add_lattices(parser, "a .plf, .jsonl or .far file; or plain text, if the configuration is for that")
    arguments.add_moses_program(parser)
    arguments.add_output(parser)
    about = "also write the decoder's path as orders; for PLF this needs --source"
    parser.add_argument("--order-out", type=arguments.OutputPath, metavar="FILE", help=about)
    arguments.add_escape(parser)
    arguments.add_corpus(parser, source=False)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import lattices_of
    from latticereorder.corpus.orders import format_order
    from latticereorder.corpus.output import Outputs
    from latticereorder.moses.decoder import decode

    settings = {"moses": args.program, "paths": bool(args.order_out), "escape": args.escape, "jobs": args.jobs}
    with Outputs() as outputs:
        output, orders = outputs.open(args.output), args.order_out and outputs.open(args.order_out)
        for text, order in decode(args.config, lattices_of(args), **settings):
            output.write_line(text)
            if order is not None:
                orders.write_line(format_order(order))
