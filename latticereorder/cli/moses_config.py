"""Write a moses.ini with a max-phrase-length that is safe for the lattices."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.decoder_flags import add_moses_models
from latticereorder.cli.shared.flags import add_input, add_output, options_of
from latticereorder.cli.shared.input_flags import add_lattices
from latticereorder.corpus.output import write_lines
from latticereorder.options import DISTORTION_LIMIT, MosesOptions

EXAMPLE = "--phrase-table table.gz --lm target.arpa --lattices test.plf -o moses.ini"


def add_arguments(parser: ArgumentParser) -> None:
    add_moses_models(parser, required=True)
    add_lattices(parser, "the lattices to translate; without them, plain text is configured", required=False)
    about = "for plain text: the decoder's own reordering (default: %(default)s)"
    parser.add_argument("--distortion-limit", type=int, default=DISTORTION_LIMIT, metavar="N", help=about)
    add_input(parser, "--reordering-table", "for plain text: a lexicalised reordering model, from `extract`")
    add_output(parser)


def run(args: Namespace) -> None:
    options, lattices = options_of(MosesOptions, args), args.lattices and lr.LatticeFile(args.lattices)
    write_lines(args.output, [lr.moses_config(options, lattices, distortion_limit=args.distortion_limit)])
