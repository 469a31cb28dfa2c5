"""Estimate a Kneser-Ney language model of the target text, as ARPA."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.decoder_flags import write_model
from latticereorder.cli.shared.flags import add_escape, add_input, add_output, options_of
from latticereorder.cli.shared.input_flags import add_encoding, add_raw
from latticereorder.options import LmOptions

EXAMPLE = "--target train.tgt -o target.arpa"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "--target", "text, a sentence a line", required=True)
    parser.add_argument("--order", type=int, metavar="N", help=f"the longest n-grams (default: {LmOptions.order})")
    add_escape(parser)
    add_encoding(parser)
    add_raw(parser)
    add_output(parser)


def run(args: Namespace) -> None:
    write_model(args.output, lr.lm(args.target, options_of(LmOptions, args), encoding=args.encoding, raw=args.raw))
