"""Train, tune and test a translation system for each way of reordering.

A PREFIX names a part's files, packed or not: PREFIX.src or .conllu, and PREFIX.tgt. Without PREFIX.align the part is
aligned. --source and --target may stand in place of --train. The folder receives the ladder as text, JSON, LaTeX and
HTML. Run the command again to resume, or to add rows.
"""

from argparse import ArgumentParser, Namespace
from typing import Any

import latticereorder as lr
from latticereorder import options
from latticereorder.cli.shared.build_flags import add_building, model_of
from latticereorder.cli.shared.decoder_flags import add_beam, add_tuning
from latticereorder.cli.shared.flags import add_flag, add_input, add_jobs, comma_list, given, jobs_of, options_of
from latticereorder.cli.shared.input_flags import LINK_FLAGS, add_encoding, add_link_format, add_raw
from latticereorder.cli.shared.output_flags import to_json_text
from latticereorder.corpus.output import write_lines
from latticereorder.errors import ReorderError
from latticereorder.options import BootstrapOptions, BuildOptions, ExperimentOptions, LearnOptions, TuneOptions

EXAMPLE = "--source corpus.de --target corpus.en --raw -o ladder"


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--train", metavar="PREFIX", help="the part to learn from")
    add_input(group, "--source", "in place of --train: its source")
    add_input(group, "--target", "in place of --train: its translation")
    for part, use in (("dev", "tune on"), ("test", "score")):
        group.add_argument(f"--{part}", metavar="PREFIX", help=f"the part to {use} (default: held out of training)")
    about = f"the sentences of a part that is held out, at most a tenth (default: {ExperimentOptions.held_out})"
    group.add_argument("--held-out", type=int, metavar="N", help=about)
    add_raw(group)
    group.add_argument("--tagger", metavar="KIND:NAME", help="tag with spacy:PIPELINE, udpipe:FILE or classes:FILE")
    group.add_argument("--tag-column", choices=("upos", "xpos"), help="default: XPOS where present, else UPOS")
    add_link_format(group)
    add_encoding(group)
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder for every step's files")
    _add_rows(parser.add_argument_group("rows"))
    add_building(parser, selects=True)
    about = f"where no --model is given and one is learned (default: {LearnOptions.ranker})"
    parser.add_argument("--ranker", choices=("network", "none"), help=about)
    parser.add_argument("--encoder-layer", type=int, metavar="N", help="default: the encoder's middle one")
    about = "where a model is learned, also learn from wrong translations, copies and placeholders"
    parser.add_argument("--no-filter", dest="filter", action="store_false", help=about)
    _add_translation(parser.add_argument_group("translation"))
    group = parser.add_argument_group("report")
    group.add_argument("--format", choices=options.REPORT_STYLES, default=options.REPORT_STYLE, help="default: text")
    for style in options.REPORT_STYLES[1:]:
        group.add_argument(
            f"--{style}", dest="format", action="store_const", const=style, help=f"the ladder as {style}"
        )
    about = f"paired resamples; 0 for no intervals or tests (default: {BootstrapOptions.samples})"
    group.add_argument("--bootstrap", dest="samples", type=int, metavar="N", help=about)
    about = f"of learning, tuning and the bootstrap (default: {options.SEED})"
    parser.add_argument("--seed", type=int, metavar="N", help=about)
    add_jobs(parser, cluster=True)


def _add_rows(group: Any) -> None:
    about = "run only these beside monotone, as in distortion,best-order,short,ranker,oracle (default: all)"
    group.add_argument("--rows", type=comma_list, metavar="LIST", help=about)
    about = "add a row for another tool's orders, or reordered text, of the three parts; repeat it for several"
    group.add_argument("--order", nargs=4, action="append", metavar=("NAME", "TRAIN", "DEV", "TEST"), help=about)


def _add_translation(group: Any) -> None:
    about = "where lattice rows get phrases beside the source order: the training part's oracle order, its lattices, "
    about += (
        f"or nowhere; best is oracle, but the ranker's row takes its best order (default: {ExperimentOptions.phrases})"
    )
    group.add_argument("--phrases", choices=options.PHRASE_SOURCES, help=about)
    about = f"of the rows with distortion (default: {ExperimentOptions.distortion_limit})"
    group.add_argument("--distortion-limit", type=int, metavar="N", help=about)
    about = f"the language model's longest n-grams (default: {ExperimentOptions.lm_order})"
    group.add_argument("--lm-order", type=int, metavar="N", help=about)
    about = "further text in the target's language for the language model; repeat it for several"
    add_input(group, "--lm-text", about, action="append")
    add_beam(group)
    add_tuning(group)
    about = f"tune every row N times, and give the mean and the spread (default: {ExperimentOptions.runs})"
    group.add_argument("--runs", type=int, metavar="N", help=about)
    add_flag(group, "--tune-each", "tune every rule row, instead of giving all the weights of that with the most rules")


def run(args: Namespace) -> None:
    if bool(args.train) == bool(args.source) or bool(args.source) != bool(args.target):
        raise ReorderError("name the training text once: by --train PREFIX, or by --source and --target")
    reading = given(args, "raw", "tagger", "tag_column", *LINK_FLAGS)
    train = args.train or lr.Corpus(args.source, None, args.target, **reading)
    orders = {name: paths for name, *paths in args.order or ()}
    if len(orders) < len(args.order or ()):
        raise ReorderError("two --order have one name; give each its own")
    # Rules of syntax shape the lattices; only a forced order is also the base that a model is learned on.
    forced = {"subject": args.subject if args.subject == "force" else None}
    forced |= {"precedence": None if args.optional_precedence else args.precedence, "optional_precedence": False}
    ladder_options = options_of(ExperimentOptions, Namespace(**vars(args) | {"lm_text": tuple(args.lm_text or ())}))
    ladder = lr.experiment(
        *(train, args.dev, args.test, args.output, ladder_options),
        model=model_of(args),
        orders=orders,
        learn_options=None if args.model else options_of(LearnOptions, Namespace(**vars(args) | forced)),
        build_options=options_of(BuildOptions, args),
        tune_options=options_of(TuneOptions, args),
        bootstrap=options_of(BootstrapOptions, args),
        reading=reading,
        jobs=jobs_of(args),
    )
    write_lines(None, [to_json_text(ladder.to_json()) if args.format == "json" else ladder.to_text(args.format)])
