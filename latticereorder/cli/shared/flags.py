"""How flags are declared and read, and those that any command may have."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any, TypeVar

import latticereorder as lr
from latticereorder import options
from latticereorder.cli.shared.cores import usable_cores

T = TypeVar("T")


class InputPath(str):
    """Marks an argument that no output may overwrite."""


class OutputPath(str):
    """Marks an argument that names a file to write."""


def paths_of(args: Namespace, kind: type[str]) -> list[str]:
    values = [item for value in vars(args).values() for item in (value if isinstance(value, list) else [value])]
    paths = [str(value) for value in values if isinstance(value, kind)]
    if kind is InputPath and getattr(args, "tagger", None):
        paths.append(args.tagger.partition(":")[2])
    return paths


def options_of(kind: type[T], args: Namespace) -> T:
    """An options object from the arguments of the same names. Defaults stand once, in the class."""
    values = {field.name: getattr(args, field.name, None) for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if value is not None})


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Keyword arguments from the flags of the same names."""
    return {name: getattr(args, name) for name in names}


def comma_list(text: str) -> tuple[str, ...]:
    return tuple(item.strip() for item in text.split(",") if item.strip())


def add_flag(group: Any, name: str, about: str) -> None:
    group.add_argument(name, action="store_true", help=about)


def add_input(group: Any, name: str, about: str, **settings: Any) -> None:
    group.add_argument(name, type=InputPath, help=about, **{"metavar": "FILE", **settings})


def add_output(group: Any, about: str = "where to write (default: standard output)", **settings: Any) -> None:
    group.add_argument("-o", "--output", type=OutputPath, metavar="FILE", help=about, **settings)


def add_jobs(parser: ArgumentParser, *, cluster: bool = False) -> None:
    about = f"processes to use (default: one for each core, up to {options.MOST_DEFAULT_JOBS})"
    parser.add_argument("-j", "--jobs", type=int, metavar="N", help=about)
    if cluster:
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def default_jobs(args: Namespace) -> int:
    """Beside a GPU it is one, as each job would load the encoder there."""
    if getattr(args, "device", None) not in (None, options.DEVICE):
        return 1
    return options.DefaultJobs(min(usable_cores(), options.MOST_DEFAULT_JOBS))


def jobs_of(args: Namespace) -> "int | lr.Cluster":
    return lr.Cluster(args.scheduler) if args.scheduler else args.jobs


def add_policy(parser: ArgumentParser, choices: tuple[str, ...], default: str | None) -> None:
    about = f"how links give a reference order (default: {default or 'each metric its own'})"
    parser.add_argument("--policy", choices=choices, default=default, help=about)


def add_escape(group: Any, default: str | None = options.ESCAPE) -> None:
    about = "minimal: only what Moses would misread; moses: as its tokenizer does"
    group.add_argument(
        "--escape", choices=options.ESCAPES, default=default, help=f"{about} (default: {default or 'none'})"
    )
