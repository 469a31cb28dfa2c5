"""Build a reordering lattice for each sentence."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.build_flags import add_building, model_of
from latticereorder.cli.shared.flags import add_flag, add_jobs, jobs_of, options_of
from latticereorder.cli.shared.input_flags import add_corpus, corpora_of
from latticereorder.cli.shared.output_flags import add_lattice_outputs, write_lattices
from latticereorder.options import BuildOptions

EXAMPLE = "--model my.model --source test.conllu -o test.plf"


def add_arguments(parser: ArgumentParser) -> None:
    add_corpus(parser, several="other parses of the same sentences, whose lattices are united")
    add_building(parser)
    add_lattice_outputs(parser)
    add_flag(parser, "--separate-scores", "give each arc the ranker's score and the rules', for Moses to tune")
    add_flag(parser, "--explain", "say on standard error which rules made each departure from the source order")
    add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    parses, options = corpora_of(args, are_parses=True), options_of(BuildOptions, args)
    write_lattices(lr.build(model_of(args), parses, options, jobs=jobs_of(args)), args)
