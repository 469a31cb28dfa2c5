"""The flags that say how orders are written."""

from argparse import ArgumentParser

from latticereorder import options
from latticereorder.cli.shared.flags import OutputPath, add_escape, add_output

ORDER_FLAGS = ("format", "order_out", "links_out", "escape")


def add_order_outputs(parser: ArgumentParser) -> None:
    about = "words, source positions, or word|TAG for Moses (default: %(default)s)"
    parser.add_argument("--format", choices=options.ORDER_FORMATS, default=options.ORDER_FORMAT, help=about)
    add_output(parser)
    parser.add_argument("--order-out", type=OutputPath, metavar="FILE", help="also write the orders here")
    parser.add_argument("--links-out", type=OutputPath, metavar="FILE", help="also write the links, renumbered")
    add_escape(parser, None)
