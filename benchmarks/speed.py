"""CPU time of whole processes on one core with default options, in reads: the median of three runs."""

import gc
import time
from pathlib import Path
from statistics import median

from btg import Btg
from harness import Bench, make_parser, run, show

from latticereorder import Corpus, Reorderer, load_model
from latticereorder.evaluation.tables import number

SHORT, LONG = "tanaka-en-ja", "wmt-de-en"


def command_reads(bench: Bench, corpus: str) -> dict[str, float]:
    source = "--source", bench.unpacked(corpus, "train", "conllu")
    links = "--align", bench.unpacked(corpus, "train", "align")
    model, orders, plf, jsonl = (bench.folder / f"{corpus}.{end}" for end in ("conllu.model", "order", "plf", "jsonl"))
    reads = {
        "learn": bench.reads("learn", *source, *links, "-o", model),
        "reorder": bench.reads("reorder", "--model", model, *source, "--format", "order", "-o", orders),
        "build": bench.reads("build", "--model", model, *source, "-o", plf),
        "build --weights rules": bench.reads("build", "--model", model, *source, "--weights", "rules", repeats=1),
    }
    run("build", "--model", model, *source, "-o", jsonl)
    reads["oracle-path"] = bench.reads("oracle-path", "--lattices", jsonl, *links)
    reads["evaluate"] = bench.reads("evaluate", *source, *links, orders, "--bootstrap", 0)
    return reads


def commands(bench: Bench, btg: Path | None) -> None:
    short, long = (command_reads(bench, corpus) for corpus in (SHORT, LONG))
    words = [sum(map(len, Corpus(bench.file(corpus, "train", "src")))) for corpus in (SHORT, LONG)]
    peer = {}
    if btg:
        preorderer = Btg(bench, btg, SHORT)
        peer["learn"] = bench.in_reads(preorderer.train)
        peer["reorder"] = bench.in_reads(lambda: preorderer.reorder("train", bench.folder / "btg.order"))
    rows = [
        [name, number(reads, 0), number(peer.get(name), 0), number(long[name] / words[1] / (reads / words[0]), 1)]
        for name, reads in short.items()
    ]
    show(f"On {SHORT} train", ["command", "reads", "top-down BTG", f"time a word, {LONG} / {SHORT}"], rows)


def slowest(bench: Bench, btg: Path | None) -> None:
    reorderer, timed = Reorderer(load_model(bench.model(LONG))), []
    sentences = list(Corpus(bench.file(LONG, "train", "conllu")))
    reorderer.lattice(sentences[0])  # Loads the compiled code.
    gc.disable()  # A collection would be charged to whichever sentence it interrupts.
    for count, sentence in enumerate(sentences, 1):
        started = time.process_time()
        reorderer.lattice(sentence)
        timed.append((time.process_time() - started, count, len(sentence)))
    gc.enable()
    seconds, count, length = max(timed)
    row = [str(count), str(length), number(seconds / median(bench.read_times()), 2)]
    show(f"The slowest lattice of {LONG} train", ["sentence", "words", "reads"], [row])


def analysis(bench: Bench, btg: Path | None) -> None:
    model, rows = ("--model", bench.model(LONG)), []
    for options in ("", "--rules short,long,tree,partial", "--weights rules"):
        analyze = bench.reads("analyze", *model, *bench.aligned(LONG, "test"), *options.split())
        build = bench.reads("build", *model, *bench.source(LONG, "test"), *options.split())
        rows.append([options or "default", number(analyze, 0), number(build, 0), number(analyze / build, 1)])
    show(f"On {LONG} test, in reads", ["options", "analyze", "build", "ratio"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (commands, slowest, analysis)}
    parser = make_parser(__doc__, parts)
    parser.add_argument("--btg", type=Path, metavar="FOLDER", help="also time top-down BTG's programs in this folder")
    args = parser.parse_args()
    bench = Bench(args)
    bench.warm_up()
    print(f"One read is about {median(bench.read_times()):.3f} s.\n")
    for name in args.only:
        parts[name](bench, args.btg)
