"""Print a model's rules as text, which --model accepts too; or a summary of them."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_flag, add_input, add_output
from latticereorder.cli.shared.input_flags import add_corpus, corpus_of
from latticereorder.corpus.output import open_output
from latticereorder.errors import ReorderError, log

EXAMPLE = "--model my.model --summary --source test.conllu"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "--model", "a file from `learn`, or rules as text", required=True)
    add_flag(parser, "--summary", "the moves that matter most, on a page; with --source, each has an example")
    add_corpus(parser, source=False, align=False)
    add_output(parser)


def run(args: Namespace) -> None:
    if args.source and not args.summary:
        raise ReorderError("--source gives the examples of a summary; add --summary")
    model = lr.load_model(args.model, args.encoding)
    with open_output(args.output) as output:
        text = lr.rule_summary(model, corpus_of(args) if args.source else None) if args.summary else model.to_text()
        output.write(text.encode())
    if model.ranker and not args.summary:
        log.info("this text leaves the model's ranker out; to use your own rules beside it, give --extra-rules")
