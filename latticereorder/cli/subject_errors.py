"""Count a parser's label, attachment and span errors on subjects."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments
from latticereorder.options import SUBJECT_LABELS


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_input(parser, "--gold", "the right parses, as CoNLL-U", required=True)
    arguments.add_input(parser, "--predicted", "the parser's, of the same tokens", required=True)
    arguments.add_subject_labels(parser)
    arguments.add_encoding(parser)
    arguments.add_flag(parser, "--json", "write the counts as JSON")
    arguments.add_output(parser)
    arguments.add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.cli.outputs import to_json_text
    from latticereorder.corpus.output import write_lines
    from latticereorder.corpus.reader import Corpus
    from latticereorder.parses import subject_errors
    from latticereorder.tables import number

    parses = Corpus(args.gold, encoding=args.encoding), Corpus(args.predicted, encoding=args.encoding)
    counts = subject_errors(*parses, subject_labels=args.subject_labels or SUBJECT_LABELS, jobs=args.jobs)
    lines = [f"{name:30} {number(value, 0 if isinstance(value, int) else 3)}" for name, value in counts.items()]
    write_lines(args.output, [to_json_text(counts)] if args.json else lines)
