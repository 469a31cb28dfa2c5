"""Score word links against links that people made: AER, precision and recall.

The gold file writes a sure link as 1-2, and a possible one as 1p2 or 1?2.
"""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_flag, add_input, given, options_of
from latticereorder.cli.shared.input_flags import add_encoding
from latticereorder.cli.shared.output_flags import add_comparison, write_results
from latticereorder.options import BootstrapOptions

EXAMPLE = "--gold test.gold ours.align theirs.align"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "links", "a file of links for each system", nargs="+", metavar="LINKS")
    add_input(parser, "--gold", "the links that people made", required=True)
    add_flag(parser, "--one-based", "the gold links count from 1, as most published ones do")
    add_flag(parser, "--swap-links", "the gold links are written the other way round from the systems'")
    add_flag(parser, "--sure-only", "ignore the possible gold links")
    add_encoding(parser)
    add_comparison(parser)


def run(args: Namespace) -> None:
    settings = given(args, "one_based", "swap_links", "sure_only", "encoding")
    write_results(lr.score_links(args.gold, args.links, bootstrap=options_of(BootstrapOptions, args), **settings), args)
