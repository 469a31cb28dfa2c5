"""Reorder and translate a small built-in sample, and leave its lattices and a drawing."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.corpus.output import write_lines
from latticereorder.options import DEMO_FOLDER

EXAMPLE = "-o my-demo"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", default=DEMO_FOLDER, metavar="DIR", help="default: %(default)s")


def run(args: Namespace) -> None:
    write_lines(None, [lr.demo(args.output)])
