"""Turn the trace of your own Moses run into an order file."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_lattices(parser)
    about = "the file from Moses's -T; or its output under -t, which leaves the order inside a phrase to be guessed"
    arguments.add_input(parser, "--trace", about, required=True)
    arguments.add_corpus(parser, source=False)
    arguments.add_output(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import lattices_of
    from latticereorder.corpus.orders import format_order
    from latticereorder.corpus.output import write_lines
    from latticereorder.moses.trace import decoder_paths

    write_lines(args.output, map(format_order, decoder_paths(lattices_of(args), args.trace)))
