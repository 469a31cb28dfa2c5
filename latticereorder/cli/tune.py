"""Find the decoder's weights that give the highest BLEU on a dev set."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.decoder_flags import add_decoding, add_tuning, decoding_of
from latticereorder.cli.shared.flags import add_input, add_output, options_of
from latticereorder.cli.shared.input_flags import add_encoding, add_raw
from latticereorder.corpus.output import open_output
from latticereorder.options import TuneOptions

EXAMPLE = "--config moses.ini --lattices dev.plf --ref dev.tgt -o tuned.ini"


def add_arguments(parser: ArgumentParser) -> None:
    add_decoding(parser)
    add_input(parser, "--ref", "the reference translations; repeat it for several", action="append", required=True)
    add_encoding(parser)
    add_raw(parser)
    add_tuning(parser)
    parser.add_argument("--seed", type=int, metavar="N", help=f"of the random starts (default: {TuneOptions.seed})")
    add_output(parser)


def run(args: Namespace) -> None:
    lattices, options = lr.LatticeFile(args.lattices), options_of(TuneOptions, args)
    with open_output(args.output) as output:
        tuned = lr.tune(args.config, lattices, args.ref, options, **decoding_of(args))
        output.write_line(tuned.config)
