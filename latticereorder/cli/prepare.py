"""Tag and align tokenised parallel text, ready for `learn`.

Writes PREFIX.conllu and PREFIX.align. Links come from eflomal unless you give your own. With no --tagger and no tags,
word classes are induced, used as tags and kept in PREFIX.classes.
"""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.options import PrepareOptions


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_corpus(parser, align=False)
    parser.add_argument("-o", "--output", required=True, metavar="PREFIX", help="what the files' names start with")
    about = f"how many word classes to induce (default: {PrepareOptions.classes})"
    parser.add_argument("--classes", type=int, metavar="N", help=about)
    arguments.add_directions(parser, required=False)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import corpus_of
    from latticereorder.preparation.preparing import prepare

    prepare(corpus_of(args), args.output, arguments.options_of(PrepareOptions, args), jobs=args.jobs)
