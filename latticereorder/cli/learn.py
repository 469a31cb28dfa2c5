"""Learn reordering rules and a ranker from aligned sentences.

With --precedence or --subject force, the model is learned on top of that order and applies it itself.
"""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.building import add_syntax
from latticereorder.cli.shared.flags import add_jobs, add_output, add_policy, jobs_of, options_of
from latticereorder.cli.shared.inputs import add_corpus, corpora_of
from latticereorder.corpus.output import open_output
from latticereorder.options import (
    MAX_EPOCHS,
    MIN_COUNT,
    MIN_EPOCHS,
    ORACLE_POLICIES,
    SMALL_CORPUS_MIN_COUNT,
    SMALL_CORPUS_SENTENCES,
    LearnOptions,
)

EXAMPLE = "--source train.conllu --align train.align -o my.model"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=True, several="several corpora, each with its --align")
    add_output(parser, "the model file", required=True)
    add_policy(parser, ORACLE_POLICIES, LearnOptions.policy)
    group = parser.add_argument_group("rules")
    about = f"how often a rule must apply (default: {MIN_COUNT}, "
    about += f"and {SMALL_CORPUS_MIN_COUNT} below {SMALL_CORPUS_SENTENCES:,} sentences)"
    group.add_argument("--min-count", type=int, metavar="N", help=about)
    group.add_argument("--min-probability", type=float, metavar="P", help=f"default: {LearnOptions.min_probability}")
    group.add_argument("--max-pattern", type=int, metavar="N", help=f"most items (default: {LearnOptions.max_pattern})")
    group.add_argument(
        "--max-gap", type=int, metavar="N", help=f"most words in a gap (default: {LearnOptions.max_gap})"
    )
    group = parser.add_argument_group("ranker")
    group.add_argument("--ranker", choices=("network", "none"), help=f"default: {LearnOptions.ranker}")
    group.add_argument(
        "--epochs", type=int, metavar="N", help=f"default: {MIN_EPOCHS} to {MAX_EPOCHS}, more for less data"
    )
    group.add_argument("--seed", type=int, metavar="N", help=f"default: {LearnOptions.seed}")
    add_syntax(parser, forced_only=True)
    add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    with open_output(args.output) as output:  # Opened first, so that a bad path costs no training time.
        model = lr.learn(corpora_of(args), options_of(LearnOptions, args), jobs=jobs_of(args))
        output.write(model.to_bytes())
