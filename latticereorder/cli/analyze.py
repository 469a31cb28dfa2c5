"""Compare rule combinations by best and oracle path, and show where quality is lost."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.errors import ReorderError, log
from latticereorder.options import ORACLE_POLICIES, BootstrapOptions, BuildOptions, MosesOptions


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_corpus(parser, align=True)
    arguments.add_building(parser, selects=True)
    arguments.add_policy(parser, ORACLE_POLICIES, None)
    arguments.add_report(parser)
    about = "also write one self-contained page with a sentence browser"
    parser.add_argument("--html", type=arguments.OutputPath, metavar="FILE", help=about)
    group = parser.add_argument_group("translation columns (these need --target)")
    arguments.add_moses_program(group)
    arguments.add_moses_models(group, required=False)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.analysis.analyzing import analyze
    from latticereorder.cli.inputs import corpus_of, model_of
    from latticereorder.cli.outputs import to_json_text
    from latticereorder.corpus.output import Outputs

    options, bootstrap = arguments.options_of(BuildOptions, args), arguments.options_of(BootstrapOptions, args)
    settings = {"policy": args.policy, "bootstrap": bootstrap, "browser": bool(args.html), "jobs": args.jobs}
    with Outputs() as outputs:
        output, page = outputs.open(args.output), args.html and outputs.open(args.html)
        analysis = analyze(model_of(args), corpus_of(args), options, moses=_moses_of(args), **settings)
        output.write_line(to_json_text(analysis.to_json()) if args.format == "json" else analysis.to_text(args.format))
        if page:
            page.write_line(analysis.to_html())


def _moses_of(args: Namespace) -> MosesOptions | None:
    from latticereorder.moses.decoder import INSTALL_MOSES, find_moses

    if not (args.program or args.phrase_table or args.lm):
        log.info("for translation columns, %s; then add --phrase-table, --lm and --target", INSTALL_MOSES)
        return None
    try:
        find_moses(args.program)
    except ReorderError as error:
        log.warning("the translation columns are left out: %s", str(error))
        return None
    if not (args.phrase_table and args.lm):
        raise ReorderError("the translation columns need both models; pass --phrase-table and --lm")
    return arguments.options_of(MosesOptions, args)
