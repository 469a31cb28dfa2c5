"""The user's whole path on news-de-en, in whole processes, beside a checkout of another release and beside eflomal."""

import filecmp
import sys
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

from harness import Bench, Cost, make_parser, measure, show

from latticereorder.alignment.eflomal import find_eflomal
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import write_lines

CORPUS, FIRST_RUN_PAIRS = "news-de-en", 2000
HEADER = ["", "CPU seconds", "the other", "times as fast"]
Run = Callable[..., Cost]


def runner(checkout: Path, cache: Path) -> Run:
    """Runs the commands of a checkout, with a compile cache of its own."""
    settings = f"PYTHONPATH={checkout.resolve()}", f"NUMBA_CACHE_DIR={cache}"
    return partial(measure, "env", *settings, sys.executable, "-P", "-m", "latticereorder")


def row(name: str, own: float, other: float) -> list[str]:
    return [name, f"{own:.1f}", f"{other:.1f}", f"{other / own:.2f}"]


def first_run(bench: Bench, run: Run) -> float:
    """The time spent compiling: that of a first prepare, learn and build, less that of the same again."""
    source, target, out = (bench.folder / name for name in ("first.src", "first.tgt", "first"))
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
    ours, theirs = (run("prepare", *text, "-o", out).cpu_seconds for run in (own, other))
    links = "-f", f"{out}.forward", "-r", f"{out}.reverse"
    eflomal = measure(find_eflomal(), "-s", text[1], "-t", text[3], *links).cpu_seconds
    show("prepare", HEADER, [row("the release", ours, theirs), row("eflomal alone", ours, eflomal)])


def jobs(bench: Bench, own: Run, other: Run) -> None:
    """Needs two idle cores."""
    text = training_text(bench)
    one, two = (own("prepare", *text, "--jobs", count, "-o", bench.folder / str(count)) for count in (1, 2))
    pairs = ([bench.folder / f"{count}.{kind}" for count in (1, 2)] for kind in ("align", "classes", "aligner"))
    if not all(filecmp.cmp(*pair, shallow=False) for pair in pairs):
        sys.exit("the output depends on --jobs")
    header = ["", "seconds by the clock", "with one job", "times as fast"]
    show("prepare", header, [row("--jobs 2", two.wall_seconds, one.wall_seconds)])


def commands(bench: Bench, own: Run, other: Run) -> None:
    """Each release applies its own model. The two take turns, and each command counts with its best time."""
    source, seconds = ("--source", bench.unpacked(CORPUS, "test", "conllu", copies=5)), {}
    for turn, run in enumerate((own, other, other, own)):
        model = "--model", bench.folder / f"{run is own}.model"
        timed = {
            "learn": ("learn", *bench.aligned(CORPUS, "train"), "-o", model[1]),
            "reorder": ("reorder", *model, *source),
            "build": ("build", *model, *source),
            "analyze": ("analyze", *model, *bench.aligned(CORPUS, "test")),
            "check": ("check", *bench.aligned(CORPUS, "train"), "--target", bench.file(CORPUS, "train", "tgt")),
        }
        if run is own:
            timed["paper"] = *timed["build"], "--weights", "paper"
        for name, command in timed.items():
            if name == "analyze" and turn < 2:  # It has loops of its own to compile.
                run("analyze", *model, *bench.aligned("rwth-de-en", "dev"))
            seconds.setdefault((name, run), []).append(run(*command).cpu_seconds)
    best = {key: min(each) for key, each in seconds.items()}
    rows = [row(name, best[name, own], best[name, other]) for name, run in best if run is other]
    show(
        "Commands", HEADER, [*rows, row("build --weights paper, against build", best["paper", own], best["build", own])]
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (prepare, jobs, commands)}
    parser = make_parser(__doc__, parts)
    parser.add_argument("--release", type=Path, required=True, metavar="FOLDER", help="a checkout of the other release")
    args = parser.parse_args()
    bench = Bench(args)
    runs = runner(Path(__file__).parents[1], bench.folder / "own"), runner(args.release, bench.folder / "other")
    show("A first run", HEADER, [row("compiling", *(first_run(bench, run) for run in runs))])
    for name in args.only:
        parts[name](bench, *runs)
