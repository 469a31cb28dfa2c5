"""Of several parses, pick the one whose reordering has the best fuzzy score."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.errors import log
from latticereorder.options import BuildOptions


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_corpus(parser, align=True, several="each parse")
    arguments.add_building(parser, selects=True)
    about = "the parse itself, its reordering as words or positions, or which --source, from 1 (default: conllu)"
    parser.add_argument("--format", choices=("conllu", "text", "order", "number"), default="conllu", help=about)
    arguments.add_output(parser)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import corpora_of, model_of
    from latticereorder.cli.outputs import OrderOutputs
    from latticereorder.corpus.conll import format_conll
    from latticereorder.corpus.output import open_output
    from latticereorder.parses import pick_parse

    options, orders = arguments.options_of(BuildOptions, args), OrderOutputs((), (args.format,))
    picks = pick_parse(model_of(args), corpora_of(args, are_parses=True), options, jobs=args.jobs)
    total, number = 0.0, 0
    with open_output(args.output) as output:
        for number, (parse, sentence, order, fuzzy) in enumerate(picks, 1):
            total += fuzzy
            if args.format == "conllu":
                output.write_line(format_conll(sentence, number))
            else:
                output.write_line(str(parse + 1) if args.format == "number" else orders.render(sentence, order)[0])
    log.info("mean fuzzy score %s", f"{total / max(number, 1):.4f}")
