"""Write each source sentence in the order of its target words."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from functools import partial
from typing import TYPE_CHECKING

from latticereorder.cli import arguments
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.orders import with_tie_marks
from latticereorder.corpus.sentence import order_of
from latticereorder.options import ORACLE_POLICIES
from latticereorder.reference import oracle_ranks

if TYPE_CHECKING:
    from latticereorder.cli.outputs import OrderOutputs
    from latticereorder.corpus.reader import Record


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_corpus(parser, align=True)
    arguments.add_policy(parser, ORACLE_POLICIES, "birch")
    arguments.add_order_outputs(parser)
    about = "show words in free order as {{ a b }} (default: for plain text under talbot, without --links-out)"
    parser.add_argument("--tie-marks", action=BooleanOptionalAction, help=about)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.inputs import corpus_of
    from latticereorder.cli.outputs import OrderOutputs
    from latticereorder.parallel import map_sentences

    outputs, marks = OrderOutputs.of(args), args.tie_marks
    if marks is None:
        marks = args.policy == "talbot" and args.format == "text" and not (args.links_out or args.escape)
    task = partial(_rendered, outputs, args.policy, marks)
    outputs.write(map_sentences(task, corpus_of(args).records(), args.jobs, "ordering"))


def _rendered(outputs: "OrderOutputs", policy: str, marks: bool, record: "Record") -> list[str]:
    sentence = record.parse()
    ranks = oracle_ranks(sentence.words, sentence.links, policy)
    line, *others = outputs.render(sentence, order_of(ranks))
    return [with_tie_marks(split_tokens(line), sorted(ranks)) if marks else line, *others]
