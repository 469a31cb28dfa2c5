"""Tag and align tokenised parallel text, ready for `learn`.

Writes PREFIX.conllu and PREFIX.align. Links come from eflomal unless you give your own, and are repaired of its bias
towards the source order. With no --tagger and no tags, word classes are induced, used as tags and kept in
PREFIX.classes.
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_jobs, options_of
from latticereorder.cli.shared.input_flags import add_corpus, add_directions, corpus_of
from latticereorder.options import PrepareOptions

EXAMPLE = "--source train.src --target train.tgt -o prepared"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=False)
    parser.add_argument("-o", "--output", required=True, metavar="PREFIX", help="what the files' names start with")
    about = f"how many word classes to induce (default: {PrepareOptions.classes})"
    parser.add_argument("--classes", type=int, metavar="N", help=about)
    about = "realign, so that the links find long moves (default: eflomal's links, but not your own)"
    parser.add_argument("--repair", action=BooleanOptionalAction, help=about)
    add_directions(parser, required=False)
    add_jobs(parser)


def run(args: Namespace) -> None:
    lr.prepare(corpus_of(args), args.output, options_of(PrepareOptions, args), jobs=args.jobs)
