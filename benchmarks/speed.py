"""CPU time of whole processes on one core with default options, in reads."""

import time
from pathlib import Path

from btg import Btg
from harness import Bench, Cost, make_parser, run, show

from latticereorder import Corpus, Reorderer, load_model

SHORT, LONG = "tanaka-en-ja", "wmt-de-en"


def command_costs(bench: Bench, corpus: str) -> dict[str, Cost]:
    source = "--source", bench.unpacked(corpus, "train", "conllu")
    links = "--align", bench.unpacked(corpus, "train", "align")
    model, orders, plf, jsonl = (bench.folder / f"{corpus}.{end}" for end in ("conllu.model", "order", "plf", "jsonl"))
    costs = {
        "learn": run("learn", *source, *links, "-o", model),
        "reorder": run("reorder", "--model", model, *source, "--format", "order", "-o", orders),
        "build": run("build", "--model", model, *source, "-o", plf),
        "build --weights rules": run("build", "--model", model, *source, "--weights", "rules", "-o", plf),
    }
    run("build", "--model", model, *source, "-o", jsonl)
    costs["oracle-path"] = run("oracle-path", "--lattices", jsonl, *links)
    costs["evaluate"] = run("evaluate", *source, *links, orders, "--bootstrap", 0)
    return costs


def commands(bench: Bench, read: float, btg: Path | None) -> None:
    short, long = (command_costs(bench, corpus) for corpus in (SHORT, LONG))
    words = [sum(map(len, Corpus(bench.file(corpus, "train", "src")))) for corpus in (SHORT, LONG)]
    peer = {}
    if btg:
        preorderer = Btg(bench, btg, SHORT)
        peer = {"learn": preorderer.train(), "reorder": preorderer.reorder("train", bench.folder / "btg.order")}
    rows = [
        [
            name,
            f"{cost.cpu_seconds / read:,.0f}",
            f"{peer[name].cpu_seconds / read:,.0f}" if name in peer else "-",
            f"{long[name].cpu_seconds / words[1] / (cost.cpu_seconds / words[0]):.2f}",
        ]
        for name, cost in short.items()
    ]
    show(f"On {SHORT} train", ["command", "reads", "top-down BTG", f"time a word, {LONG} / {SHORT}"], rows)


def slowest(bench: Bench, read: float, btg: Path | None) -> None:
    reorderer, timed = Reorderer(load_model(bench.model(LONG))), []
    sentences = list(Corpus(bench.file(LONG, "train", "conllu")))
    reorderer.lattice(sentences[0])  # Loads the compiled code.
    for number, sentence in enumerate(sentences, 1):
        started = time.process_time()
        reorderer.lattice(sentence)
        timed.append((time.process_time() - started, number, len(sentence)))
    seconds, number, length = max(timed)
    row = [str(number), str(length), f"{seconds / read:.2f}"]
    show(f"The slowest lattice of {LONG} train", ["sentence", "words", "reads"], [row])


def analysis(bench: Bench, read: float, btg: Path | None) -> None:
    model = "--model", bench.model(LONG)
    seconds = run("analyze", *model, *bench.aligned(LONG, "test")).cpu_seconds
    builds = {
        "build, all rules (--weights rules)": ("--weights", "rules"),
        "build, the ranker within all rules (--rules)": ("--rules", "short,long,tree,partial"),
        "build, the ranker alone (default)": (),
    }
    rows = [
        [name, f"{seconds / run('build', *model, *bench.source(LONG, 'test'), *options).cpu_seconds:.1f}"]
        for name, options in builds.items()
    ]
    show(f"analyze on {LONG} test takes {seconds / read:.0f} reads", ["against", "times as long"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (commands, slowest, analysis)}
    parser = make_parser(__doc__, parts)
    parser.add_argument("--btg", type=Path, metavar="FOLDER", help="also time top-down BTG's programs in this folder")
    args = parser.parse_args()
    bench = Bench(args)
    bench.warm_up()
    read = bench.read_seconds()
    print(f"One read is {read:.4f} s.\n")
    for name in args.only:
        parts[name](bench, read, args.btg)
