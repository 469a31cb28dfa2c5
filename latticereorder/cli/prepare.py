"""Tag and align parallel text, ready for `learn`.

Writes PREFIX.conllu and PREFIX.align, and the aligner's tables for a later --from. With no --tagger and no tags, word
classes are induced, used as tags and kept in PREFIX.classes.
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_jobs, jobs_of, options_of
from latticereorder.cli.shared.input_flags import add_corpus, add_directions, corpus_of
from latticereorder.options import ALIGNERS, PrepareOptions

EXAMPLE = "--source train.src --target train.tgt -o prepared"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=False)
    parser.add_argument("-o", "--output", required=True, metavar="PREFIX", help="what the files' names start with")
    about = f"how many word classes to induce (default: {PrepareOptions.classes})"
    parser.add_argument("--classes", type=int, metavar="N", help=about)
    about = "what makes the first links (default: builtin; with --no-repair, eflomal if it is installed)"
    parser.add_argument("--aligner", choices=ALIGNERS, help=about)
    about = "tag and align by the classes and tables of an earlier run, whose -o this is, or by a saved aligner"
    parser.add_argument("--from", dest="from_prefix", metavar="PREFIX", help=about)
    about = "realign, so that the links find long moves (default: an aligner's first links, but not your own)"
    parser.add_argument("--repair", action=BooleanOptionalAction, help=about)
    about = "do not mark wrong translations, copies and placeholders for `learn` to leave out"
    parser.add_argument("--no-filter", dest="filter", action="store_false", help=about)
    add_directions(parser, required=False)
    add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    lr.prepare(corpus_of(args), args.output, options_of(PrepareOptions, args), jobs=jobs_of(args))
