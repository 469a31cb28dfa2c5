"""The flags that say how orders are written."""

from argparse import ArgumentParser

from latticereorder import options
from latticereorder.cli.shared.flags import OutputPath, add_escape, add_flag, add_output
from latticereorder.cli.shared.inputs import add_keep_spans

ORDER_FLAGS = ("format", "order_out", "links_out", "spans_out", "escape", "exact_order")


def add_order_outputs(parser: ArgumentParser) -> None:
    about = "words, source positions, word|TAG for Moses, or annotated as CoNLL-U or a tree (default: %(default)s)"
    parser.add_argument("--format", choices=options.ORDER_FORMATS, default=options.ORDER_FORMAT, help=about)
    add_output(parser)
    parser.add_argument("--order-out", type=OutputPath, metavar="FILE", help="also write the orders here")
    parser.add_argument("--links-out", type=OutputPath, metavar="FILE", help="also write the links, renumbered")
    add_keep_spans(parser)
    parser.add_argument("--spans-out", type=OutputPath, metavar="FILE", help="also write the spans' labels, moved")
    add_flag(parser, "--exact-order", "with --format conllu: keep the order even where UD's validator would refuse it")
    add_escape(parser, None)
