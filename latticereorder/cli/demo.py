"""Learn from a small built-in sample, and leave a PLF file and a drawing."""

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", default="latticereorder-demo", metavar="DIR", help="default: %(default)s")


def run(args: Namespace) -> None:
    from latticereorder.corpus.output import write_lines
    from latticereorder.demonstration import demonstrate

    write_lines(None, demonstrate(args.output))
