"""Write the tokens that --raw makes of raw text, which orders and links count.

With a target, each line holds both sides, as `source ||| target`.
"""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_input, add_jobs, add_output
from latticereorder.cli.shared.input_flags import add_encoding
from latticereorder.corpus.output import write_lines

EXAMPLE = "--source test.txt -o test.src"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "--source", "raw text in any script, a sentence a line", required=True)
    add_input(parser, "--target", "its raw translation")
    add_encoding(parser)
    add_output(parser)
    add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.corpus.tokenize import tokenize

    corpus = lr.Corpus(args.source, target=args.target, encoding=args.encoding)
    write_lines(args.output, tokenize(corpus, jobs=args.jobs))
