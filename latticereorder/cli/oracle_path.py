"""Find each lattice's path that is closest to the target order."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from latticereorder.cli import arguments
from latticereorder.errors import log
from latticereorder.options import ORACLE_POLICIES


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_lattices(parser)
    arguments.add_corpus(parser, source=False, align=True)
    arguments.add_policy(parser, ORACLE_POLICIES, "birch")
    about = "json is a line a sentence, with order, text and distance (default: text)"
    parser.add_argument("--format", choices=("text", "order", "json"), default="text", help=about)
    arguments.add_output(parser)
    about = "also write the lattices of all equally close paths: .plf, .jsonl or .far"
    parser.add_argument("--ties", type=arguments.OutputPath, metavar="FILE", help=about)
    arguments.add_escape(parser)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import lattices_of
    from latticereorder.corpus.orders import format_order
    from latticereorder.corpus.output import Outputs
    from latticereorder.formats.plf import PlfStyle
    from latticereorder.formats.writing import LatticeOutputs, Rendered
    from latticereorder.oracles import oracle_path

    ties = LatticeOutputs((args.ties,) if args.ties else (), PlfStyle(args.escape))
    total, count = 0.0, 0

    def written() -> Iterator[Rendered]:
        nonlocal total, count
        for path in oracle_path(lattices_of(args), policy=args.policy, ties=bool(args.ties), jobs=args.jobs):
            total, count = total + path.distance, count + 1
            text = " ".join([path.words[position] for position in path.order])
            if args.format == "json":
                text = json.dumps({"order": path.order, "text": text, "distance": path.distance})
            output.write_line(format_order(path.order) if args.format == "order" else text)
            if path.ties is not None:
                yield ties.render(path.ties)

    with Outputs() as outputs:
        output = outputs.open(args.output)
        summary = ties.write_to([outputs.open(path) for path in ties.paths], written())
    if args.ties:
        log.info("for the ties, Moses needs -max-phrase-length %s", summary.max_phrase_length)
    log.info("mean distance %s over %s sentences", f"{total / max(count, 1):.4f}", f"{count:,}")
