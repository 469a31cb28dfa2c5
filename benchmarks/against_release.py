"""The user's whole path on news-de-en, in whole processes, beside a checkout of another release and beside eflomal."""

import filecmp
import operator
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path

from harness import Bench, Cost, in_turns, make_parser, measure, runner, show, show_speedup

from latticereorder.alignment.eflomal import find_eflomal
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import write_lines

CORPUS, FIRST_RUN_PAIRS = "news-de-en", 2000
HEADER = ["", "CPU seconds", "reads", "the other: CPU seconds", "reads", "times as fast"]
Run = Callable[..., Cost]
#: CPU seconds and reads. A shared machine's speed drifts by a third within minutes, so ratios are of reads.
Time = tuple[float, float]


def row(name: str, own: Time, other: Time) -> list[str]:
    return [name, *(f"{value:.1f}" for value in (*own, *other)), f"{other[1] / own[1]:.2f}"]


def timed(bench: Bench, run: Run, *arguments: object) -> Time:
    return bench.in_reads(partial(run, *arguments))


def side_by_side(bench: Bench, name: str, own: Callable[[], float], other: Callable[[], float]) -> list[str]:
    """A row for two actions that return their CPU seconds. They share one core, and so meet the same drift."""

    def both() -> list[float]:
        with ThreadPoolExecutor(2) as threads:
            return list(threads.map(operator.call, (own, other)))

    (ours, theirs), read = bench.beside_reads(both)
    return row(name, (ours, ours / read), (theirs, theirs / read))


def first_run(bench: Bench, name: str, run: Run) -> float:
    """The CPU seconds spent compiling: those of a first prepare, learn and build, less those of the same again."""
    source, target, out = (bench.folder / f"{name}-first{suffix}" for suffix in (".src", ".tgt", ""))
    for path, kind in ((source, "src"), (target, "tgt")):
        write_lines(path, (line for _, line in islice(read_lines(bench.file(CORPUS, "train", kind)), FIRST_RUN_PAIRS)))
    commands = (
        ("prepare", "--source", source, "--target", target, "-o", out),
        ("learn", "--source", f"{out}.conllu", "--align", f"{out}.align", "-o", f"{out}.model"),
        ("build", "--model", f"{out}.model", "--source", f"{out}.conllu"),
    )
    cold, warm = (sum(run(*command).cpu_seconds for command in commands) for _ in range(2))
    return cold - warm


def training_text(bench: Bench) -> tuple[object, ...]:
    return "--source", bench.unpacked(CORPUS, "train", "src"), "--target", bench.unpacked(CORPUS, "train", "tgt")


def prepare(bench: Bench, own: Run, other: Run) -> None:
    text, out = training_text(bench), bench.folder / "prepared"
    ours, theirs = (timed(bench, run, "prepare", *text, "-o", out) for run in (own, other))
    links = "-f", f"{out}.forward", "-r", f"{out}.reverse"
    eflomal = timed(bench, measure, find_eflomal(), "-s", text[1], "-t", text[3], *links)
    show("prepare", HEADER, [row("the release", ours, theirs), row("eflomal alone", ours, eflomal)])


def jobs(bench: Bench, own: Run, other: Run) -> None:
    """Needs two idle cores."""
    command = partial(own, "prepare", *training_text(bench))
    costs = in_turns(*(partial(command, "--jobs", count, "-o", bench.folder / str(count)) for count in (1, 2)))
    pairs = ([bench.folder / f"{count}.{kind}" for count in (1, 2)] for kind in ("align", "classes", "aligner"))
    if not all(filecmp.cmp(*pair, shallow=False) for pair in pairs):
        sys.exit("the output depends on --jobs")
    show_speedup("prepare", *costs)


def commands(bench: Bench, own: Run, other: Run) -> None:
    """Each release applies its own model. `check` does little but read its input."""
    source = "--source", bench.unpacked(CORPUS, "test", "conllu", copies=5)
    models = {own: bench.folder / "own.model", other: bench.folder / "other.model"}

    def seconds(run: Run, *arguments: object) -> Callable[[], float]:
        return lambda: run(*(models[run] if each == "MODEL" else each for each in arguments)).cpu_seconds

    def compared(*command: object) -> list[str]:
        return side_by_side(bench, str(command[0]), seconds(own, *command), seconds(other, *command))

    rows, paper = [compared("learn", *bench.aligned(CORPUS, "train"), "-o", "MODEL")], ("--weights", "paper")
    for run, options in ((own, ()), (other, ()), (own, paper)):  # These have loops of their own to compile.
        seconds(run, "analyze", "--model", "MODEL", *bench.aligned("rwth-de-en", "dev"), *options)()
    rows += [compared(command, "--model", "MODEL", *source) for command in ("reorder", "build")]
    rows.append(compared("analyze", "--model", "MODEL", *bench.aligned(CORPUS, "test")))
    rows.append(compared("check", *bench.aligned(CORPUS, "train"), "--target", bench.file(CORPUS, "train", "tgt")))
    builds = (seconds(own, "build", "--model", "MODEL", *source, *options) for options in (paper, ()))
    show("Commands", HEADER, [*rows, side_by_side(bench, "build --weights paper, against our build", *builds)])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (prepare, jobs, commands)}
    parser = make_parser(__doc__, parts)
    parser.add_argument("--release", type=Path, required=True, metavar="FOLDER", help="a checkout of the other release")
    args = parser.parse_args()
    bench = Bench(args)
    runs = runner(Path(__file__).parents[1], bench.folder / "own"), runner(args.release, bench.folder / "other")
    first = (partial(first_run, bench, *each) for each in zip(("own", "other"), runs, strict=True))
    show("A first run", HEADER, [side_by_side(bench, "compiling", *first)])
    for name in args.only:
        parts[name](bench, *runs)
