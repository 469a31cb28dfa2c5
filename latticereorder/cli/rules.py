"""Print a model's rules as text, which --model accepts too."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_input(parser, "--model", "a file from `learn`, or rules as text", required=True)
    arguments.add_encoding(parser)
    arguments.add_output(parser)


def run(args: Namespace) -> None:
    from latticereorder.corpus.output import open_output
    from latticereorder.model import load_model

    with open_output(args.output) as output:
        output.write(load_model(args.model, args.encoding).to_text().encode())
