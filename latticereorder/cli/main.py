"""The `latticereorder` command. Each subcommand is a module with `add_arguments` and `run`, and loads its work late."""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import FrameType
from typing import NoReturn

from latticereorder.cli.arguments import InputPath, OutputPath, paths_of
from latticereorder.cli.messages import shown_messages
from latticereorder.errors import ReorderError
from latticereorder.version import VERSION

COMMANDS = (
    *("demo", "prepare", "check", "learn", "rules", "build", "reorder", "export", "oracle", "oracle-path"),
    *("evaluate", "score", "analyze", "extract", "moses-config", "decode", "decoder-path"),
    *("symmetrise", "restore-links", "pick-parse", "subject-errors"),
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}; see {self.prog} --help\n")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="latticereorder", description="Word reordering for machine translation.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"latticereorder {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"latticereorder.cli.{name.replace('-', '_')}")
        about = module.__doc__ or ""
        # No abbreviations: a later option would make them ambiguous, and break scripts.
        command = commands.add_parser(name, help=about.split("\n")[0], description=about, allow_abbrev=False)
        module.add_arguments(command)
        command.add_argument("-q", "--quiet", action="store_true", help="show only warnings and errors")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    args = make_parser().parse_args(argv)
    from latticereorder.corpus.output import refuse_overwriting

    try:
        with shown_messages(args.quiet):
            inputs = paths_of(args, InputPath)
            if inputs.count("-") > 1:
                raise ReorderError("only one input can be '-'; give the others as files")
            refuse_overwriting(inputs, paths_of(args, OutputPath))
            return args.run(args) or 0
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        cause, status = "interrupted", 128 + signal.SIGINT
    except MemoryError:
        cause, status = "error: out of memory; use fewer --jobs, or a lower --max-arcs-per-word", 1
    except (ReorderError, OSError) as error:
        cause, status = f"error: {error}", 1
    print("latticereorder:", cause.replace("\n", "\\n"), file=sys.stderr)
    return status


def _terminate(number: int, frame: FrameType | None) -> NoReturn:
    """Unwinds like Ctrl-C, so that unfinished files are removed and workers end."""
    sys.exit(128 + number)


def run() -> NoReturn:
    """The entry point: `main`, with settings that suit a whole process."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # --jobs is the only parallelism.
    gc.set_threshold(50_000, 20, 100)  # Sentences hold no cycles, and a rule index holds millions of objects.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _terminate)
    try:
        sys.exit(main())
    finally:
        try:
            sys.stdout.flush()
        except OSError:  # Python would try again at exit, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        gc.freeze()  # Spares a last collection over everything that was loaded.
