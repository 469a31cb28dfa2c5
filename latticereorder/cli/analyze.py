"""Compare rule combinations by best and oracle path, and show where quality is lost."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.build_flags import add_building, model_of
from latticereorder.cli.shared.decoder_flags import add_decoder, add_moses_models
from latticereorder.cli.shared.flags import OutputPath, add_jobs, add_policy, options_of
from latticereorder.cli.shared.input_flags import add_corpus, add_from, linked_corpus_of
from latticereorder.cli.shared.output_flags import add_report, to_json_text
from latticereorder.corpus.output import Outputs
from latticereorder.errors import log
from latticereorder.options import ORACLE_POLICIES, BootstrapOptions, BuildOptions, MosesOptions

EXAMPLE = "--model my.model --source test.conllu --align test.align --html report.html"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=True)
    add_from(parser)
    add_building(parser, selects=True)
    add_policy(parser, ORACLE_POLICIES, None)
    add_report(parser)
    about = "also write one self-contained page with a sentence browser"
    parser.add_argument("--html", type=OutputPath, metavar="FILE", help=about)
    group = parser.add_argument_group("translation columns (these need --target)")
    add_decoder(group)
    add_moses_models(group, required=False)
    add_jobs(parser)


def run(args: Namespace) -> None:
    options, bootstrap = options_of(BuildOptions, args), options_of(BootstrapOptions, args)
    settings = {"policy": args.policy, "bootstrap": bootstrap, "browser": bool(args.html), "jobs": args.jobs}
    with Outputs() as files:
        output, page = files.open(args.output), args.html and files.open(args.html)
        analysis = lr.analyze(model_of(args), linked_corpus_of(args), options, moses=_moses_of(args), **settings)
        output.write_line(to_json_text(analysis.to_json()) if args.format == "json" else analysis.to_text(args.format))
        if page:
            page.write_line(analysis.to_html())


def _moses_of(args: Namespace) -> MosesOptions | None:
    if args.phrase_table and args.lm:
        return options_of(MosesOptions, args)
    report = log.warning if args.program or args.decoder or args.phrase_table or args.lm else log.info
    report("for translation columns, add --target, --phrase-table and --lm")
    return None
