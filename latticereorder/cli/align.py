"""Link the words of parallel text.

Reads --source and --target, or lines of `source ||| target` as fast_align does. Writes a line of links for each pair:
a source and a target position, both from 0, as in 0-0 1-2.
"""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import OutputPath, add_input, add_jobs, add_output, comma_list, jobs_of
from latticereorder.cli.shared.input_flags import add_encoding, add_from, add_raw, corpus_of, raw_of
from latticereorder.options import SOURCE_FORMATS

EXAMPLE = "--source train.de --target train.en --raw --save de-en.aligner -o train.align"


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("input ('-' is standard input; gzip, bzip2 and xz are unpacked)")
    add_input(group, "--source", "the source text, or lines of source ||| target", action="append", required=True)
    add_input(group, "--target", "the target text", action="append")
    add_raw(group)
    about = "text, parallel for source ||| target, or another that `prepare` reads (default: recognised)"
    group.add_argument("--source-format", choices=SOURCE_FORMATS, metavar="NAME", help=about)
    about = "what each column holds, as in id,source,target (default: recognised)"
    group.add_argument("--columns", type=comma_list, metavar="LIST", help=about)
    add_encoding(group)
    add_output(parser)
    about = "links, or JSON Lines that add tokens, offsets, weights and the score (default: %(default)s)"
    parser.add_argument("--format", choices=("links", "json"), default="links", help=about)
    about = "also write each pair's score; a translation is above 0, and higher is better"
    parser.add_argument("--scores", type=OutputPath, metavar="FILE", help=about)
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--save", type=OutputPath, metavar="ALIGNER", help="keep what was learned, for --from")
    add_from(parser, "align by a saved aligner, or by a `prepare` run's prefix, and learn nothing", either)
    add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    alignments = lr.align(corpus_of(args), args.from_aligner, raw=raw_of(args), jobs=jobs_of(args))
    alignments.write(args.output, format=args.format, scores=args.scores, save=args.save)
