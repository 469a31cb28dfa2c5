"""The `latticereorder` command. Each subcommand is a module with `EXAMPLE`, `add_arguments` and `run`."""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import FrameType
from typing import Any, NoReturn

from latticereorder.cli.help import lead_with_main_options
from latticereorder.cli.messages import shown_messages
from latticereorder.cli.shared.flags import InputPath, OutputPath, default_jobs, paths_of
from latticereorder.corpus.guard import Guard
from latticereorder.errors import ReorderError
from latticereorder.version import VERSION

_COMMANDS_BY_JOB = {
    "first steps": ("demo", "compile"),
    "link words": ("align", "score-links"),
    "prepare a corpus": ("prepare", "tokenize", "check", "symmetrise", "restore-links"),
    "learn and reorder": ("learn", "rules", "build", "reorder", "export"),
    "find the best possible order": ("oracle", "oracle-path"),
    "translate": ("lm", "extract", "moses-config", "tune", "decode", "decoder-path", "experiment"),
    "measure and analyse": ("evaluate", "score", "monotonicity", "analyze", "pick-parse", "subject-errors"),
}
COMMANDS = tuple(name for names in _COMMANDS_BY_JOB.values() for name in names)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}; see {self.prog} --help\n")


def make_parser(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    """For the named commands. Each takes a moment to load."""
    modules = {name: import_module(f"latticereorder.cli.{name.replace('-', '_')}") for name in names}
    abouts = {name: module.__doc__ or "" for name, module in modules.items()}
    sections = ["Word reordering for machine translation."]
    for job, own in _COMMANDS_BY_JOB.items():
        lines = [f"  {name:16}{abouts[name].partition(chr(10))[0]}" for name in own if name in names]
        sections.append("\n".join([f"{job}:", *lines]))
    # No abbreviations: a later option would make them ambiguous, and break scripts.
    settings: dict[str, Any] = {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
    parser = _Parser("latticereorder", description="\n\n".join(sections), **settings)
    parser.add_argument("--version", action="version", version=f"latticereorder {VERSION}")
    about = "one of the above; `latticereorder COMMAND --help` gives its options and an example"
    commands = parser.add_subparsers(metavar="COMMAND", required=True, help=about)
    for name, module in modules.items():
        example = f"example:\n  latticereorder {name} {module.EXAMPLE}"
        command = commands.add_parser(name, description=abouts[name], epilog=example, **settings)
        module.add_arguments(command)
        command.add_argument("-q", "--quiet", action="store_true", help="show only warnings and errors")
        lead_with_main_options(command, name)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    args = make_parser(argv[:1] if argv and argv[0] in COMMANDS else COMMANDS).parse_args(argv)
    if "jobs" in args and args.jobs is None:
        args.jobs = default_jobs(args)
    try:
        with shown_messages(args.quiet):
            inputs = paths_of(args, InputPath)
            if inputs.count("-") > 1:
                raise ReorderError("only one input can be '-'; give the others as files")
            with Guard(inputs, paths_of(args, OutputPath)):
                return args.run(args) or 0
    except BrokenPipeError:
        return 128 + getattr(signal, "SIGPIPE", 13)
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
    for number in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP")):  # Windows has no SIGHUP.
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _terminate)
    try:
        sys.exit(main())
    finally:
        try:
            sys.stdout.flush()
        except OSError:  # Python would try again at exit, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        gc.freeze()  # Spares a last collection over everything that was loaded.
