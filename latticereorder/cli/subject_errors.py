"""Count a parser's label, attachment and span errors on subjects."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.build_flags import add_subject_labels
from latticereorder.cli.shared.flags import add_flag, add_input, add_jobs, add_output
from latticereorder.cli.shared.input_flags import add_encoding
from latticereorder.cli.shared.output_flags import style_of, to_json_text
from latticereorder.corpus.output import write_lines
from latticereorder.options import SUBJECT_LABELS

EXAMPLE = "--gold gold.conllu --predicted parsed.conllu"


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser, "--gold", "the right parses, as CoNLL-U", required=True)
    add_input(parser, "--predicted", "the parser's, of the same tokens", required=True)
    add_subject_labels(parser)
    add_encoding(parser)
    add_flag(parser, "--json", "write the counts as JSON, as does an -o that ends in .json")
    add_output(parser)
    add_jobs(parser)


def run(args: Namespace) -> None:
    from latticereorder.evaluation.tables import number

    parses = lr.Corpus(args.gold, encoding=args.encoding), lr.Corpus(args.predicted, encoding=args.encoding)
    counts = lr.subject_errors(*parses, subject_labels=args.subject_labels or SUBJECT_LABELS, jobs=args.jobs)
    lines = [f"{name:30} {number(value, 0 if isinstance(value, int) else 3)}" for name, value in counts.items()]
    as_json = args.json or style_of(args.output) == "json"
    write_lines(args.output, [to_json_text(counts)] if as_json else lines)
