"""Score translations by BLEU, chrF, RIBES, NKT and NSR."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_flag, add_input, add_jobs, given, options_of
from latticereorder.cli.shared.input_flags import add_encoding, add_raw
from latticereorder.cli.shared.output_flags import add_comparison, write_results
from latticereorder.options import TOKENIZERS, BootstrapOptions, ScoreOptions

EXAMPLE = "--ref test.tgt baseline.hyp lattices.hyp"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "hypotheses", "translations, a file a system", nargs="+", metavar="HYP")
    add_input(parser, "--ref", "reference translations; repeat it for several", action="append", required=True)
    about = f"the power of precision, recall and F in the forms of NKT and NSR (default: {ScoreOptions.alpha})"
    parser.add_argument("--alpha", type=float, metavar="X", help=about)
    parser.add_argument(
        "--f-beta", type=float, metavar="X", help=f"F's weight for recall (default: {ScoreOptions.f_beta})"
    )
    add_flag(parser, "--lowercase", "ignore case, as RIBES always does")
    about = "sacrebleu's, for every metric (default: none, but zh or char for text without spaces)"
    parser.add_argument("--tokenize", choices=TOKENIZERS, help=about)
    add_raw(parser)
    add_encoding(parser)
    add_comparison(parser)
    add_jobs(parser)


def run(args: Namespace) -> None:
    options, bootstrap = options_of(ScoreOptions, args), options_of(BootstrapOptions, args)
    results = lr.score(
        args.ref, args.hypotheses, options, bootstrap=bootstrap, **given(args, "encoding", "raw", "jobs")
    )
    write_results(results, args)
