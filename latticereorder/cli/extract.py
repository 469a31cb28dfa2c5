"""Write a Moses phrase table from the source order and the lattices' paths."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.build_flags import add_building, model_of
from latticereorder.cli.shared.decoder_flags import write_model
from latticereorder.cli.shared.flags import (
    OutputPath,
    add_escape,
    add_flag,
    add_input,
    add_jobs,
    add_output,
    options_of,
)
from latticereorder.cli.shared.input_flags import add_corpus, corpus_of
from latticereorder.options import BuildOptions, ExtractOptions

EXAMPLE = "--plain --source train.conllu --align train.align --target train.tgt -o table.gz"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, align=True)
    add_building(parser)
    add_flag(parser, "--plain", "use the source order alone; needs no --model")
    about = f"most words on either side of a phrase pair (default: {ExtractOptions.max_length})"
    parser.add_argument("--max-length", type=int, metavar="N", help=about)
    about = "keep only the phrases that these lattices, or this text, can use; repeat it for several files"
    add_input(parser, "--filter-for", about, action="append")
    about = "for your own Moses runs: copy each word of --filter-for that has no phrase, so that its arcs' scores count"
    add_flag(parser, "--pass-through", about)
    about = "with --plain: also write a lexicalised reordering model, for the decoder's own reordering"
    parser.add_argument("--reordering-table", type=OutputPath, metavar="FILE", help=about)
    add_escape(parser)
    add_output(parser)
    add_jobs(parser)


def run(args: Namespace) -> None:
    options = options_of(ExtractOptions, args), options_of(BuildOptions, args)
    usable = [lr.LatticeFile(path) for path in args.filter_for or ()]
    settings = {"filter_for": usable, "reordering_table": args.reordering_table, "jobs": args.jobs}
    write_model(args.output, lr.extract(model_of(args), corpus_of(args), *options, **settings))
