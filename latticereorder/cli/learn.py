"""Learn reordering rules and a ranker from parallel text, or an order from a treebank.

With --target and no --align, the text is first aligned; and if it has no tags, word classes are induced.
With --precedence or --subject force, the model is learned on top of that order and applies it itself.
"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

import latticereorder as lr
from latticereorder.cli.shared.build_flags import add_encoder, add_syntax
from latticereorder.cli.shared.flags import OutputPath, add_input, add_jobs, add_output, add_policy, jobs_of, options_of
from latticereorder.cli.shared.input_flags import add_corpus, corpora_of
from latticereorder.corpus.output import open_output
from latticereorder.errors import ReorderError
from latticereorder.options import (
    MAX_EPOCHS,
    MIN_COUNT,
    MIN_EPOCHS,
    MIN_EPOCHS_WITH_ENCODER,
    MOST_RULES,
    ORACLE_POLICIES,
    SMALL_CORPUS_MIN_COUNT,
    SMALL_CORPUS_SENTENCES,
    SUGGESTED_ENCODER,
    LearnOptions,
)

EXAMPLE = "--source train.de --target train.en --raw -o my.model"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, source=False, align=True, several="several corpora, each with its --target or --align")
    about = "in place of --source and --align: learn the order of this UD treebank's language; repeat it for several"
    add_input(parser, "--treebank", about, action="append")
    add_output(parser, "the model file", required=True)
    about = "also keep the aligner that it trains, for `align --from` and the --from of other commands"
    parser.add_argument("--save-aligner", type=OutputPath, metavar="FILE", help=about)
    about = "learn from wrong translations, copies, placeholders and lines that are out of step too"
    parser.add_argument("--no-filter", dest="filter", action="store_false", help=about)
    add_policy(parser, ORACLE_POLICIES, LearnOptions.policy)
    group = parser.add_argument_group("rules")
    about = f"how often a rule must apply (default: {MIN_COUNT}, "
    about += f"and {SMALL_CORPUS_MIN_COUNT} below {SMALL_CORPUS_SENTENCES:,} sentences; "
    about += f"more if that leaves over {MOST_RULES:,} rules)"
    group.add_argument("--min-count", type=int, metavar="N", help=about)
    group.add_argument("--min-probability", type=float, metavar="P", help=f"default: {LearnOptions.min_probability}")
    group.add_argument("--max-pattern", type=int, metavar="N", help=f"most items (default: {LearnOptions.max_pattern})")
    group.add_argument("--max-gap", type=int, metavar="N", help="most words in a gap (default: any number)")
    group = parser.add_argument_group("ranker")
    group.add_argument("--ranker", choices=("network", "none"), help=f"default: {LearnOptions.ranker}")
    about = f"{MIN_EPOCHS} to {MAX_EPOCHS}, more for less data; at least {MIN_EPOCHS_WITH_ENCODER} with --encoder"
    group.add_argument("--epochs", type=int, metavar="N", help=f"default: {about}")
    group.add_argument("--seed", type=int, metavar="N", help=f"default: {LearnOptions.seed}")
    about = f"a pretrained encoder on the Hugging Face hub or in a folder, such as {SUGGESTED_ENCODER}"
    add_encoder(group, about)
    group.add_argument("--encoder-layer", type=int, metavar="N", help="default: its middle one")
    add_syntax(parser, forced_only=True)
    add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    options = options_of(LearnOptions, args)
    if not (args.source or args.treebank):
        raise ReorderError("there is nothing to learn from; pass --source with --target or --align, or --treebank")
    is_default = replace(options, ranker=LearnOptions.ranker, seed=LearnOptions.seed) == LearnOptions(
        encoding=args.encoding
    )
    if args.treebank and (args.source or args.align or args.save_aligner or not is_default):
        raise ReorderError(
            "--treebank learns from trees alone; drop --source, --align and the options of rules and ranker"
        )
    args.source = args.source or args.treebank
    with open_output(args.output) as output:  # Opened first, so that a bad path costs no training time.
        if args.treebank:
            model = lr.learn_treebank(corpora_of(args), jobs=jobs_of(args))
        else:
            model = lr.learn(corpora_of(args), options, save_aligner=args.save_aligner, jobs=jobs_of(args))
        output.write(model.to_bytes())
