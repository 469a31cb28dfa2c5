"""Turn the trace of your own Moses run into an order file."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_input, add_output
from latticereorder.cli.shared.input_flags import add_corpus, add_lattices, lattices_of
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.orders import format_order

EXAMPLE = "--lattices test.jsonl --trace moses.trace -o decoder.order"


def add_arguments(parser: ArgumentParser) -> None:
    add_lattices(parser)
    about = "the file from Moses's -T; or its output under -t, which leaves the order inside a phrase to be guessed"
    add_input(parser, "--trace", about, required=True)
    add_corpus(parser, source=False)
    add_output(parser)


def run(args: Namespace) -> None:
    write_lines(args.output, map(format_order, lr.decoder_paths(lattices_of(args), args.trace)))
