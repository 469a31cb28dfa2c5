"""Write a moses.ini with a max-phrase-length that is safe for the lattices."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.options import MosesOptions


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_moses_models(parser, required=True)
    arguments.add_lattices(parser, "the lattices to translate; without them, plain text is configured", required=False)
    about = "for plain text: Moses's own reordering (default: 0)"
    parser.add_argument("--distortion-limit", type=int, default=0, metavar="N", help=about)
    arguments.add_output(parser)


def run(args: Namespace) -> None:
    from latticereorder.corpus.output import write_lines
    from latticereorder.formats.reading import LatticeFile
    from latticereorder.moses.config import moses_config

    options, lattices = arguments.options_of(MosesOptions, args), args.lattices and LatticeFile(args.lattices)
    write_lines(args.output, [moses_config(options, lattices, distortion_limit=args.distortion_limit)])
