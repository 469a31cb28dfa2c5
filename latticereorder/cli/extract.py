"""Write a Moses phrase table from the source order and the lattices' paths."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.options import BuildOptions, ExtractOptions


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_corpus(parser, align=True)
    arguments.add_building(parser)
    arguments.add_flag(parser, "--plain", "use the source order alone; needs no --model")
    about = f"most words on either side of a phrase pair (default: {ExtractOptions.max_length})"
    parser.add_argument("--max-length", type=int, metavar="N", help=about)
    about = "keep only the phrases that these lattices, or this text, can use; repeat it for several files"
    arguments.add_input(parser, "--filter-for", about, action="append")
    arguments.add_escape(parser)
    arguments.add_output(parser)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import corpus_of, model_of
    from latticereorder.corpus.output import write_lines
    from latticereorder.formats.reading import LatticeFile
    from latticereorder.moses.phrase_table import extract

    options = arguments.options_of(ExtractOptions, args), arguments.options_of(BuildOptions, args)
    inputs = [LatticeFile(path) for path in args.filter_for or ()]
    write_lines(args.output, extract(model_of(args), corpus_of(args), *options, filter_for=inputs, jobs=args.jobs))
