"""Write each sentence in its best order, or its n likeliest."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

from latticereorder.cli import arguments
from latticereorder.options import BuildOptions, require_range

if TYPE_CHECKING:
    from latticereorder import Reorderer, Sentence
    from latticereorder.cli.outputs import OrderOutputs


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_corpus(parser, align=False, several="other parses of the same sentences")
    arguments.add_building(parser, selects=True)
    arguments.add_order_outputs(parser)
    about = "the N likeliest orders on the sentence's one line: order, tab, probability, tab, order..."
    parser.add_argument("--n-best", type=int, metavar="N", help=about)
    arguments.add_jobs(parser, cluster=True)


def run(args: Namespace) -> None:
    from latticereorder.building import map_parses
    from latticereorder.cli.inputs import corpora_of, jobs_of, model_of
    from latticereorder.cli.outputs import OrderOutputs
    from latticereorder.reorderer import Reorderer

    if args.n_best is not None:
        require_range("--n-best", args.n_best, 1, 100_000)
    outputs, parses = OrderOutputs.of(args), corpora_of(args, are_parses=True)
    reorderer = Reorderer(model_of(args), arguments.options_of(BuildOptions, args))
    task = partial(_rendered, reorderer, outputs, args.n_best)
    outputs.write(map_parses(task, reorderer.plan, parses, jobs_of(args), "reordering"))


def _rendered(reorderer: "Reorderer", outputs: "OrderOutputs", n_best: int | None, *parses: "Sentence") -> list[str]:
    if n_best is None:
        return outputs.render(parses[0], reorderer.order(*parses))
    entries = [
        [f"{line}\t{probability:.6g}" for line in outputs.render(parses[0], order)]
        for order, probability in reorderer.lattice(*parses).n_best(n_best)
    ]
    return ["\t".join(column) for column in zip(*entries, strict=True)]
