"""CPU time of whole processes on one core with default options, in seconds and in reads."""

import filecmp
import sys
from functools import partial
from pathlib import Path
from statistics import median

from btg import SENTENCES, Btg
from harness import Bench, in_turns, make_parser, run, show, show_speedup

from latticereorder.evaluation.tables import number

CORPUS = "kyoto-en-ja"


def cells(seconds: float, reads: float) -> list[str]:
    return [number(seconds, 1), number(reads, 0)]


def jobs(bench: Bench, btg: Path | None) -> None:
    """Needs two idle cores."""
    command, models = ("learn", *bench.aligned(CORPUS, "train"), "-o"), (bench.folder / "one", bench.folder / "two")
    ones, twos = in_turns(partial(run, *command, models[0]), partial(run, *command, models[1], "--jobs", 2))
    if not filecmp.cmp(*models, shallow=False):
        sys.exit("the model depends on --jobs")
    show_speedup(f"learn on {CORPUS} train, in {max(one.peak_bytes for one in ones) / 2**30:.2f} GiB", ones, twos)


def commands(bench: Bench, btg: Path | None) -> None:
    source = bench.unpacked(CORPUS, "test", "conllu", copies=10)
    inputs, lattices = ("--model", bench.model(CORPUS), "--source", source), bench.folder / "lattices.plf"
    timed = {"learn": ("learn", *bench.aligned(CORPUS, "train"), "-o", bench.folder / "model")}
    timed |= {"reorder": ("reorder", *inputs), "build": ("build", *inputs, "-o", lattices)}
    rows = [[name, *cells(*bench.reads(*command))] for name, command in timed.items()]
    show(f"On {CORPUS} train, and on ten copies of its test part", ["command", "seconds", "reads"], rows)


def rules(bench: Bench, btg: Path | None) -> None:
    rows = []
    for corpus, part, trained in (
        (CORPUS, "test", CORPUS),
        ("kftt-en-ja", "test", CORPUS),
        ("tanaka-en-ja", "train", "tanaka-en-ja"),
    ):
        reads = bench.reads("build", "--model", bench.model(trained), *bench.source(corpus, part), "--weights", "rules")
        rows.append([f"{corpus} {part}", *cells(*reads)])
    show("build --weights rules", ["corpus", "seconds", "reads"], rows)


def peer(bench: Bench, btg: Path | None) -> None:
    if btg is None:
        return
    prefix, model, theirs = bench.sample(CORPUS, SENTENCES), bench.folder / "sample.model", Btg(bench, btg, CORPUS)
    source = Path(f"{prefix}.conllu")
    learning = bench.reads("learn", "--source", source, "--align", f"{prefix}.align", "-o", model)
    pairs = {"learn": (learning, bench.in_reads(theirs.train))}
    reordering = bench.reads("reorder", "--model", model, "--source", source)
    pairs["reorder"] = reordering, bench.in_reads(lambda: theirs.reorder(source, bench.folder / "btg.order"))
    rows = [
        [name, *cells(*ours), *cells(*other), number(other[1] / ours[1], 1)] for name, (ours, other) in pairs.items()
    ]
    show(
        f"On {SENTENCES:,} sentences of {CORPUS}",
        ["command", "seconds", "reads", "top-down BTG: seconds", "reads", "times as fast"],
        rows,
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (commands, jobs, rules, peer)}
    parser = make_parser(__doc__, parts)
    parser.add_argument("--btg", type=Path, metavar="FOLDER", help="the folder of top-down BTG's programs, for `peer`")
    args = parser.parse_args()
    bench = Bench(args)
    bench.warm_up()
    print(f"One read is about {median(bench.read_time() for _ in range(7)):.3f} s.\n")
    for name in args.only:
        parts[name](bench, args.btg)
