"""Compile the inner loops of every command now, as for a container image or a cluster.

They are kept in the installation if it can be written, else in the user's cache; NUMBA_CACHE_DIR names another folder.
Later runs need only read it.
"""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.flags import add_jobs

EXAMPLE = "--jobs 8"


def add_arguments(parser: ArgumentParser) -> None:
    add_jobs(parser)


def run(args: Namespace) -> None:
    lr.precompile(jobs=args.jobs)
