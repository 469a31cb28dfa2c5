"""Learn reordering rules and a ranker from aligned sentences.

With --precedence or --subject force, the model is learned on top of that order and applies it itself.
"""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.options import ORACLE_POLICIES, LearnOptions


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_corpus(parser, align=True, several="several corpora, each with its --align")
    arguments.add_output(parser, "the model file", required=True)
    arguments.add_policy(parser, ORACLE_POLICIES, LearnOptions.policy)
    group = parser.add_argument_group("rules")
    about = "how often a rule must apply (default: 5, and 3 below 5,000 sentences)"
    group.add_argument("--min-count", type=int, metavar="N", help=about)
    group.add_argument("--min-probability", type=float, metavar="P", help=f"default: {LearnOptions.min_probability}")
    group.add_argument("--max-pattern", type=int, metavar="N", help=f"most items (default: {LearnOptions.max_pattern})")
    group.add_argument(
        "--max-gap", type=int, metavar="N", help=f"most words in a gap (default: {LearnOptions.max_gap})"
    )
    group = parser.add_argument_group("ranker")
    group.add_argument("--ranker", choices=("network", "none"), help=f"default: {LearnOptions.ranker}")
    group.add_argument("--epochs", type=int, metavar="N", help="default: 2 to 8, more for less data")
    group.add_argument("--seed", type=int, metavar="N", help=f"default: {LearnOptions.seed}")
    arguments.add_syntax(parser, forced_only=True)
    arguments.add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import corpora_of, jobs_of
    from latticereorder.corpus.output import open_output
    from latticereorder.learning import learn

    with open_output(args.output) as output:  # Opened first, so that a bad path costs no training time.
        model = learn(corpora_of(args), arguments.options_of(LearnOptions, args), jobs=jobs_of(args))
        output.write(model.to_bytes())
