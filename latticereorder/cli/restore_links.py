"""Map the links of a reordered source back to the original positions."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_input, add_output, given
from latticereorder.cli.shared.input_flags import LINK_FLAGS, add_encoding, add_link_format
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.links import format_links

EXAMPLE = "--order moved.order --align moved.align -o restored.align"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "--order", "the orders, as from `reorder --order-out`", required=True)
    add_input(parser, "--align", "an aligner's links for the reordered source", required=True)
    add_link_format(parser)
    add_encoding(parser)
    add_output(parser)


def run(args: Namespace) -> None:
    links = lr.restore_links(args.order, args.align, **given(args, *LINK_FLAGS))
    write_lines(args.output, map(format_links, links))
