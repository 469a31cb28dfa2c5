"""What a newcomer waits for, by the clock and with no `--jobs`, beside a checkout of another release.

It needs two idle cores.
"""

import compileall
import resource
import shutil
import sys
from contextlib import chdir
from itertools import islice
from pathlib import Path
from statistics import median

from harness import Bench, Cost, make_parser, measure, run, runner, show

from latticereorder.analysis.demo import SAMPLE
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import write_lines

README_COMMANDS = (
    "learn --source corpus.de --target corpus.en --raw -o my.model",
    "reorder --model my.model --source new.de --raw -o new.reordered",
    "build --model my.model --source new.de --raw -o new.plf",
    "experiment --source corpus.de --target corpus.en --raw -o ladder",
)
CORPUS, CLUSTER_PAIRS, FULL_CACHE_TURNS = "news-de-en", 6144, 5
HEADER = ["", "seconds", "CPU seconds", "the other: seconds", "CPU seconds", "share of its time"]
#: Prints how many processes a pool started, and the bytes that went to them.
SPAWNING = """
import multiprocessing, sys
from multiprocessing.connection import Connection
from latticereorder import Corpus, prepare

def counted(connection, data, send=Connection._send_bytes):
    sizes.append(len(data))
    processes.update(child.pid for child in multiprocessing.active_children())
    send(connection, data)

multiprocessing.set_start_method("spawn")
sizes, processes, Connection._send_bytes = [], set(), counted
prepare(Corpus(sys.argv[1], target=sys.argv[2]), sys.argv[3], jobs=2)
print(len(processes), round(sum(sizes) / 1e6), file=open(sys.argv[3] + ".counts", "w"))
"""


def row(name: str, own: list[Cost], other: list[Cost]) -> list[str]:
    """Of the medians."""
    ours, theirs = (Cost(*map(median, zip(*costs, strict=True))) for costs in (own, other))
    seconds = ours.wall_seconds, ours.cpu_seconds, theirs.wall_seconds, theirs.cpu_seconds
    return [name, *(f"{value:.1f}" for value in seconds), f"{ours.wall_seconds / theirs.wall_seconds:.0%}"]


def readme_turns(bench: Bench, checkouts: dict[str, Path], turns: int, is_cache_empty: bool) -> list[list[str]]:
    """The two checkouts take turns at each command, as the machine's speed drifts."""
    costs = {command: {name: [] for name in checkouts} for command in (*README_COMMANDS, "all")}
    for _ in range(turns):
        for name in checkouts:
            shutil.rmtree(bench.folder / name, ignore_errors=True)
            shutil.copytree(SAMPLE, bench.folder / name)
            if is_cache_empty:
                shutil.rmtree(bench.folder / f"{name}.cache", ignore_errors=True)
        for command in README_COMMANDS:
            for name, checkout in checkouts.items():
                with chdir(bench.folder / name):
                    costs[command][name].append(runner(checkout, bench.folder / f"{name}.cache")(*command.split()))
        for name in checkouts:
            latest = [costs[command][name][-1] for command in README_COMMANDS]
            costs["all"][name].append(Cost(*map(sum, zip(*latest, strict=True))))
    return [row(command.split()[0], *each.values()) for command, each in costs.items()]


def readme(bench: Bench, checkouts: dict[str, Path], turns: int) -> None:
    show("The README's commands, from an empty cache", HEADER, readme_turns(bench, checkouts, turns, True))
    show("With a full cache", HEADER, readme_turns(bench, checkouts, FULL_CACHE_TURNS, False))


def text(bench: Bench, checkouts: dict[str, Path], turns: int) -> None:
    source, target = (bench.unpacked(CORPUS, "train", kind) for kind in ("src", "tgt"))
    few = "--source", bench.file(CORPUS, "test", "src"), "--target", bench.file(CORPUS, "test", "tgt")
    runs = [runner(checkout, bench.folder / f"{name}.cache") for name, checkout in checkouts.items()]
    for each in runs:  # Enough pairs for the ranker's context layers, whose loops it compiles.
        each("learn", *few, "--epochs", 1, "-o", bench.folder / "model")
    arguments = "learn", "--source", source, "--target", target, "-o", bench.folder / "model"
    costs = [each(*arguments) for _ in range(turns) for each in runs]
    show(f"From the text of {CORPUS}", HEADER, [row("learn", costs[::2], costs[1::2])])


def tables(bench: Bench, checkouts: dict[str, Path], turns: int) -> None:
    """How the aligner's tables travel. It needs the extra `dask`."""
    import psutil
    from distributed import LocalCluster

    bench.warm_up()
    source, target, prefix = (bench.folder / name for name in ("few.src", "few.tgt", "few"))
    for path, kind in ((source, "src"), (target, "tgt")):
        write_lines(path, (line for _, line in islice(read_lines(bench.file(CORPUS, "train", kind)), CLUSTER_PAIRS)))
    measure(sys.executable, "-c", SPAWNING, source, target, prefix)
    counts = Path(f"{prefix}.counts").read_text().split()
    show("`prepare` with two jobs under spawn", ["processes", "MB piped to them"], [counts])
    # The scheduler lives in this process.
    with LocalCluster(n_workers=2, threads_per_worker=3, host="127.0.0.1", dashboard_address=None) as cluster:
        before = psutil.Process().memory_info().rss
        run("prepare", "--source", source, "--target", target, "-o", prefix, "--scheduler", cluster.scheduler_address)
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    show("The scheduler", ["MB before", "at its peak"], [[f"{size / 1e6:.0f}" for size in (before, peak)]])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tables, readme, text)}
    parser = make_parser(__doc__, parts)
    parser.add_argument("--release", type=Path, required=True, metavar="FOLDER", help="a checkout of the other release")
    parser.add_argument("--turns", type=int, default=3, help="of the slow commands (default: %(default)s)")
    args = parser.parse_args()
    folders = {"own": Path(__file__).resolve().parents[1], "other": args.release.resolve()}
    for folder in folders.values():
        compileall.compile_dir(folder / "latticereorder", quiet=1)  # As pip does.
    workbench = Bench(args)
    for chosen in args.only:
        parts[chosen](workbench, folders, args.turns)
