"""The flags for the two directions of an alignment."""

from argparse import ArgumentParser

from latticereorder import options
from latticereorder.cli.shared.flags import add_flag, add_input


def add_directions(parser: ArgumentParser, required: bool) -> None:
    add_input(parser, "--forward", "the links of one alignment direction", required=required)
    add_input(parser, "--reverse", "the links of the other, also source first", required=required)
    add_flag(parser, "--swap-reverse", "the reverse links are written the other way round from the forward ones")
    methods = options.SYMMETRISATIONS
    parser.add_argument("--symmetrise", choices=methods, default=methods[0], help="default: %(default)s")
