"""Score tokenised translations by RIBES, NKT, NSR and BLEU."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.options import TOKENIZERS, BootstrapOptions, ScoreOptions


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_input(parser, "hypotheses", "translations, a file a system", nargs="+", metavar="HYP")
    arguments.add_input(
        parser, "--ref", "reference translations; repeat it for several", action="append", required=True
    )
    about = f"the power of precision, recall and F in the forms of NKT and NSR (default: {ScoreOptions.alpha})"
    parser.add_argument("--alpha", type=float, metavar="X", help=about)
    parser.add_argument(
        "--f-beta", type=float, metavar="X", help=f"F's weight for recall (default: {ScoreOptions.f_beta})"
    )
    arguments.add_flag(parser, "--lowercase", "ignore case, as RIBES always does")
    parser.add_argument(
        "--tokenize", choices=TOKENIZERS, help=f"sacrebleu's, for BLEU (default: {ScoreOptions.tokenize})"
    )
    arguments.add_encoding(parser)
    arguments.add_comparison(parser)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.outputs import write_results
    from latticereorder.scoring import score

    options, bootstrap = arguments.options_of(ScoreOptions, args), arguments.options_of(BootstrapOptions, args)
    results = score(args.ref, args.hypotheses, options, encoding=args.encoding, bootstrap=bootstrap, jobs=args.jobs)
    write_results(results, args)
