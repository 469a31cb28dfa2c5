"""Measure how monotone each pair is, and keep the most monotone.

Writes a tab-separated table with a line for each pair. Its anticipation rate for a wait K is the share of target words
j that are linked to a source word at j + K or later.
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_jobs, add_output, add_policy, comma_list, given
from latticereorder.cli.shared.input_flags import add_corpus, add_from, linked_corpus_of
from latticereorder.options import ORACLE_POLICIES, POLICY, WAITS

EXAMPLE = "--source train.conllu --target train.tgt --align train.align --keep 0.5 --keep-out kept -o train.tsv"


def _waits(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, comma_list(text)))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no list of whole numbers, such as 1,3,5") from None


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=True)
    add_from(parser)
    about = f"the words that a wait-k system reads before it starts (default: {','.join(map(str, WAITS))})"
    parser.add_argument("--wait", type=_waits, default=WAITS, metavar="LIST", help=about)
    add_policy(parser, ORACLE_POLICIES, POLICY)
    add_output(parser)
    group = parser.add_argument_group("selection")
    group.add_argument("--keep", type=float, metavar="SHARE", help="also write this share of the pairs, from 0 to 1")
    about = "keep the lowest in this column, or the highest in linked (default: distance)"
    group.add_argument("--by", metavar="COLUMN", help=about)
    group.add_argument("--keep-out", metavar="PREFIX", help="what the names of the kept files start with")
    add_jobs(parser)


def run(args: Namespace) -> None:
    pairs = lr.monotonicity(linked_corpus_of(args), **given(args, "wait", "policy", "jobs"))
    pairs.write(args.output, **given(args, "keep", "by", "keep_out"))
