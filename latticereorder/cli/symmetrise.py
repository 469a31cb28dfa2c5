"""Join the links of two alignment directions."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_output, given, options_of
from latticereorder.cli.shared.input_flags import LINK_FLAGS, add_directions, add_encoding, add_link_format
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.links import format_links
from latticereorder.options import PrepareOptions

EXAMPLE = "--forward forward.align --reverse reverse.align -o train.align"


def add_arguments(parser: ArgumentParser) -> None:
    add_directions(parser, required=True)
    add_link_format(parser)
    add_encoding(parser)
    add_output(parser)


def run(args: Namespace) -> None:
    links = lr.symmetrise(options_of(PrepareOptions, args), **given(args, *LINK_FLAGS))
    write_lines(args.output, map(format_links, links))
