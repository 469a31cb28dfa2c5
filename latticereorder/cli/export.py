"""Convert lattices to another format, or draw one."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

from latticereorder.cli import arguments

if TYPE_CHECKING:
    from latticereorder.formats.reading import LatticeRecord
    from latticereorder.formats.writing import LatticeOutputs, Rendered


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_lattices(parser)
    arguments.add_corpus(parser, source=False)
    arguments.add_lattice_outputs(parser)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import lattices_of
    from latticereorder.cli.outputs import announce, lattice_outputs_of
    from latticereorder.parallel import map_sentences

    outputs, records = lattice_outputs_of(args), lattices_of(args).records()
    announce(outputs.write(map_sentences(partial(_rendered, outputs), records, args.jobs, "exporting")))


def _rendered(outputs: "LatticeOutputs", record: "LatticeRecord") -> "Rendered":
    return outputs.render(record.parse()[0])
