"""Convert lattices to another format, or draw one."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli.shared.flags import add_jobs
from latticereorder.cli.shared.input_flags import add_corpus, add_lattices, lattices_of
from latticereorder.cli.shared.output_flags import add_lattice_outputs, write_lattices

EXAMPLE = "--lattices test.jsonl --sentence 3 -o third.svg"


def add_arguments(parser: ArgumentParser) -> None:
    add_lattices(parser)
    add_corpus(parser, source=False)
    add_lattice_outputs(parser, are_built=False)
    add_jobs(parser)


def run(args: Namespace) -> None:
    write_lattices(lattices_of(args), args)
