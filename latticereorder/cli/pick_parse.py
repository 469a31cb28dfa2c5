"""Of several parses, pick the one whose reordering has the best fuzzy score."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.build_flags import add_building, model_of
from latticereorder.cli.shared.flags import add_jobs, add_output, options_of
from latticereorder.cli.shared.input_flags import add_corpus, corpora_of
from latticereorder.options import PARSE_FORMAT, BuildOptions

EXAMPLE = "--precedence sov --source one.conllu --source two.conllu --align test.align"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=True, several="each parse")
    add_building(parser, selects=True)
    about = "the parse itself, its reordering as words or positions, or which --source, from 1 (default: %(default)s)"
    parser.add_argument("--format", choices=("conllu", "text", "order", "number"), default=PARSE_FORMAT, help=about)
    add_output(parser)
    add_jobs(parser)


def run(args: Namespace) -> None:
    parses, options = corpora_of(args, are_parses=True), options_of(BuildOptions, args)
    lr.pick_parse(model_of(args), parses, options, jobs=args.jobs).write(args.output, format=args.format)
