"""What the benchmarks share: the corpora, timed processes, and the unit of time."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from statistics import mean, median
from typing import Any, NamedTuple, TypeVar

from latticereorder import Corpus
from latticereorder.cli.main import make_parser as command_parser
from latticereorder.corpus.files import open_bytes, read_lines
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.corpus.readers.links import format_links
from latticereorder.evaluation.tables import Table, render

T = TypeVar("T")
_SECONDS_BETWEEN_READS = 2
_TURNS = 5
_KINDS = ("conllu", "align", "tgt")
COMMAND = (sys.executable, "-m", "latticereorder")
#: Linux starts a process's peak memory at its parent's, so programs are started from this small one.
_LAUNCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, usage.ru_maxrss)
sys.exit(bool(status))
"""


class Cost(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    #: Of the largest single process.
    peak_bytes: int


def measure(*command: object) -> Cost:
    """Runs a program to its end. The CPU time includes its children's."""
    words = list(map(str, command))
    done = subprocess.run([sys.executable, "-S", "-c", _LAUNCHER, *words], capture_output=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stderr.decode(errors='replace')[-2000:]}")
    cpu_seconds, wall_seconds, peak_kib = done.stdout.split()
    return Cost(float(cpu_seconds), float(wall_seconds), int(peak_kib) * 1024)


def run(*arguments: object) -> Cost:
    """In one process, unless the arguments give `--jobs`."""
    words = list(map(str, arguments))
    lacks_jobs = getattr(command_parser().parse_args(words), "jobs", 1) is None
    return measure(*COMMAND, *words, *(["--jobs", "1"] if lacks_jobs else []))


def runner(checkout: Path, cache: Path) -> Callable[..., Cost]:
    """Runs the commands of a checkout as they are given, with a compile cache of its own."""
    settings = f"PYTHONPATH={checkout.resolve()}", f"NUMBA_CACHE_DIR={cache}"
    return partial(measure, "env", *settings, sys.executable, "-P", "-m", "latticereorder")


def in_turns(one: Callable[[], Cost], two: Callable[[], Cost]) -> tuple[list[Cost], list[Cost]]:
    """Wall times cannot be set against reads, so runs on one core and on two take turns."""
    costs = [action() for _ in range(_TURNS) for action in (one, two)]
    return costs[::2], costs[1::2]


def show_speedup(title: str, ones: Sequence[Cost], twos: Sequence[Cost]) -> None:
    gains = [one.wall_seconds / two.wall_seconds for one, two in zip(ones, twos, strict=True)]
    seconds = (f"{median(cost.wall_seconds for cost in costs):.1f}" for costs in (ones, twos))
    row = [*seconds, f"{median(gains):.2f}", ", ".join(f"{gain:.2f}" for gain in gains)]
    show(f"{title}, by the clock (medians)", ["seconds", "with --jobs 2", "times as fast", "in each turn"], [row])


class Bench:
    """The corpora, and a folder for everything that a run makes."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.corpora, self._scratch = args.corpora, tempfile.TemporaryDirectory(dir=args.scratch)
        self.folder = Path(self._scratch.name)
        self.models: Path = args.models or self.folder

    def file(self, corpus: str, part: str, kind: str) -> Path:
        plain = self.corpora / corpus / f"{part}.{kind}"
        return plain if plain.exists() else plain.with_name(plain.name + ".gz")

    def source(self, corpus: str, part: str, kind: str = "conllu") -> list[object]:
        words = ["--words", self.file(corpus, part, "src")] if kind == "tree" else []
        return ["--source", self.file(corpus, part, kind), *words]

    def aligned(self, corpus: str, part: str, kind: str = "conllu") -> list[object]:
        return [*self.source(corpus, part, kind), "--align", self.file(corpus, part, "align")]

    def unpacked(self, corpus: str, part: str, kind: str, copies: int = 1) -> Path:
        path = self.folder / f"{corpus}.{part}.{copies}.{kind}"
        with path.open("wb") as output:
            for _ in range(copies):
                with open_bytes(self.file(corpus, part, kind)) as stream:
                    shutil.copyfileobj(stream, output)
        return path

    def model(self, corpus: str, kind: str = "conllu") -> Path:
        """Learned once, with default options."""
        path = self.models / f"{corpus}.{kind}.model"
        if not path.exists():
            run("learn", *self.aligned(corpus, "train", kind), "-o", path)
        return path

    def sample(self, corpus: str, count: int) -> Path:
        """The prefix of `count` training sentences with links, at even steps from the first."""
        prefix, files = self.folder / f"{corpus}.{count}", [self.file(corpus, "train", kind) for kind in _KINDS]
        step = max(sum(1 for _ in read_lines(files[1])) // count, 1)
        records = islice(Corpus(*files).records(), 0, None, step)
        sentences = list(islice((each for each in (record.parse() for record in records) if each.links), count))
        write_lines(f"{prefix}.conllu", (format_conll(each, number) for number, each in enumerate(sentences, 1)))
        write_lines(f"{prefix}.align", (format_links(each.links) for each in sentences))
        write_lines(f"{prefix}.tgt", (" ".join(each.target or ()) for each in sentences))
        write_lines(f"{prefix}.src", (" ".join(each.words) for each in sentences))
        return prefix

    def report(self, *arguments: object) -> Any:
        run(*arguments, "--json", "-o", self.folder / "report")
        return json.loads((self.folder / "report").read_text("utf-8"))

    def warm_up(self) -> None:
        """Fills the cache of compiled code, so that no timed run compiles."""
        measure(*COMMAND, "compile")

    def read_time(self) -> float:
        """One "read" is the CPU time to split each line of the tanaka-en-ja training CoNLL-U on tabs."""
        path, started = self._read_file, time.thread_time()
        with path.open(encoding="utf-8") as lines:
            for line in lines:
                line.split("\t")
        return time.thread_time() - started

    @cached_property
    def _read_file(self) -> Path:
        return self.unpacked("tanaka-en-ja", "train", "conllu")

    def beside_reads(self, action: Callable[[], T]) -> tuple[T, float]:
        """The result of `action`, and the mean time of a read meanwhile.

        Each core of a shared machine changes its speed within seconds, so reads take turns with the action on one core.
        """
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {max(cores)})  # For this thread, and for the threads and processes that it starts.
        try:
            with ThreadPoolExecutor(1) as thread:
                reads, running = [self.read_time()], thread.submit(action)
                while not wait([running], _SECONDS_BETWEEN_READS).done:
                    reads.append(self.read_time())
            return running.result(), mean([*reads, self.read_time()])
        finally:
            os.sched_setaffinity(0, cores)

    def in_reads(self, action: Callable[[], Cost]) -> tuple[float, float]:
        """The CPU seconds of `action`, and the same in reads."""
        cost, read = self.beside_reads(action)
        return cost.cpu_seconds, cost.cpu_seconds / read

    def reads(self, *arguments: object) -> tuple[float, float]:
        return self.in_reads(lambda: run(*arguments))


def make_parser(about: str | None, parts: Iterable[str] = ()) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("corpora", type=Path, help="the folder that corpora/README.md describes")
    parser.add_argument("--scratch", help="where temporary files go")
    parser.add_argument("--models", type=Path, help="keep learned models in this folder, and reuse those that it has")
    if names := list(parts):
        parser.add_argument("--only", nargs="+", choices=names, default=names, help="default: every part")
    return parser


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(render([Table(title, header, list(rows))], [], "markdown") + "\n", flush=True)


def with_interval(system: dict[str, Any], metric: str, digits: int = 3) -> str:
    low, high = system["intervals"][metric]
    return f"{system[metric]:.{digits}f} ±{(high - low) / 2:.{digits}f}"
