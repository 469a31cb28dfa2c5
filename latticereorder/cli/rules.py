"""Print a model's rules as text, which --model accepts too."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_input, add_output
from latticereorder.cli.shared.input_flags import add_encoding
from latticereorder.corpus.output import open_output

EXAMPLE = "--model my.model -o my.rules"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "--model", "a file from `learn`, or rules as text", required=True)
    add_encoding(parser)
    add_output(parser)


def run(args: Namespace) -> None:
    with open_output(args.output) as output:
        output.write(lr.load_model(args.model, args.encoding).to_text().encode())
