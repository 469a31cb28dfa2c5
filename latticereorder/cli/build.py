"""Build a reordering lattice for each sentence."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

from latticereorder.cli import arguments
from latticereorder.options import BuildOptions

if TYPE_CHECKING:
    from latticereorder import Reorderer, Sentence
    from latticereorder.formats.writing import LatticeOutputs, Rendered


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_corpus(parser, several="other parses of the same sentences, whose lattices are united")
    arguments.add_building(parser)
    arguments.add_lattice_outputs(parser)
    arguments.add_flag(
        parser, "--separate-scores", "give each arc the ranker's score and the rules', for Moses to tune"
    )
    arguments.add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    from latticereorder.building import map_parses
    from latticereorder.cli.inputs import corpora_of, jobs_of, model_of
    from latticereorder.cli.outputs import announce, lattice_outputs_of
    from latticereorder.reorderer import Reorderer

    outputs, parses = lattice_outputs_of(args), corpora_of(args, are_parses=True)
    reorderer = Reorderer(model_of(args), arguments.options_of(BuildOptions, args))
    task = partial(_rendered, reorderer, outputs)
    announce(outputs.write(map_parses(task, reorderer.plan, parses, jobs_of(args), "building")))


def _rendered(reorderer: "Reorderer", outputs: "LatticeOutputs", *parses: "Sentence") -> "Rendered":
    return outputs.render(reorderer.lattice(*parses))
