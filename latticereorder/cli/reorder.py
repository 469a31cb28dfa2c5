"""Write each sentence in its best order, or its n likeliest."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.build_flags import add_building, model_of
from latticereorder.cli.shared.flags import add_flag, add_jobs, given, jobs_of, options_of
from latticereorder.cli.shared.input_flags import add_corpus, corpora_of
from latticereorder.cli.shared.output_flags import ORDER_FLAGS, add_order_outputs
from latticereorder.options import BuildOptions

EXAMPLE = "--model my.model --source test.conllu -o test.reordered"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=False, several="other parses of the same sentences")
    add_building(parser, selects=True)
    add_order_outputs(parser)
    add_flag(parser, "--explain", "say on standard error what made each move of the best order")
    about = "the N likeliest orders on one line: order, tab, probability, tab, order... The first can differ from the "
    about += "ranker's best order, which has the least risk; give both runs the same --select, and they agree"
    parser.add_argument("--n-best", type=int, metavar="N", help=about)
    add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    parses, options = corpora_of(args, are_parses=True), options_of(BuildOptions, args)
    ordered = lr.reorder(model_of(args), parses, options, n_best=args.n_best, jobs=jobs_of(args))
    ordered.write(args.output, **given(args, *ORDER_FLAGS))
