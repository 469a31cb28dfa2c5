"""Two jobs against one, ten times the input against once, a million sentences, and a million rules."""

import filecmp
import random
import sys
import time
from dataclasses import replace
from itertools import cycle, islice
from statistics import median

from harness import Bench, make_parser, run, show

from latticereorder import Corpus, load_model
from latticereorder.corpus.conll import format_conll
from latticereorder.corpus.links import format_links
from latticereorder.options import FAMILIES

CORPUS = "tanaka-en-ja"
MILLION = 1_000_000


def streaming_commands(bench: Bench, copies: int) -> dict[str, tuple[object, ...]]:
    """In the order in which they must run."""
    source = "--model", bench.model(CORPUS), "--source", bench.unpacked(CORPUS, "train", "conllu", copies)
    links, lattices = bench.unpacked(CORPUS, "train", "align", copies), bench.folder / "lattices.jsonl"
    return {
        "build": ("build", *source, "-o", lattices),
        "reorder": ("reorder", *source, "-o", bench.folder / "best"),
        "oracle-path": ("oracle-path", "--lattices", lattices, "--align", links, "-o", bench.folder / "oracle"),
    }


def jobs(bench: Bench) -> None:
    learning = "learn", *bench.aligned(CORPUS, "train"), "-o", bench.folder / "model"
    rows = []
    for name, (*command, output) in (streaming_commands(bench, 3) | {"learn": learning}).items():
        other = output.with_stem("two")
        # A shared machine's speed drifts between runs, so one pair says little.
        ratios = [run(*command, output).wall_seconds / run(*command, other, "--jobs", 2).wall_seconds for _ in range(3)]
        if not filecmp.cmp(output, other, shallow=False):
            sys.exit(f"{name}: the output depends on --jobs")
        rows.append([name, f"{median(ratios):.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}"])
    show(f"--jobs 2 on {CORPUS} train (three copies, one for learn)", ["command", "times as fast", "range"], rows)


def tenfold(bench: Bench) -> None:
    once, tenfold = (
        {name: run(*command) for name, command in streaming_commands(bench, copies).items()} for copies in (1, 10)
    )
    rows = [
        [name, f"{cost.cpu_seconds / once[name].cpu_seconds:.1f}", f"{cost.peak_bytes / once[name].peak_bytes:.2f}"]
        for name, cost in tenfold.items()
    ]
    show(f"Ten copies of {CORPUS} train against one", ["command", "time", "memory"], rows)


def write_varied(bench: Bench, count: int) -> int:
    """Cycles through two corpora. In each round, a fixed random half of the word types and a quarter of the tags and
    labels get the round's number as a suffix, so that every round brings new patterns. Returns the number of words."""
    sentences = [
        sentence
        for name in (CORPUS, "wmt-de-en")
        for sentence in Corpus(bench.file(name, "train", "conllu"), bench.file(name, "train", "align"))
    ]
    dice, spellings, words = random.Random(1), dict[str, str](), 0

    def varied(items: tuple[str, ...], share: float, suffix: int) -> tuple[str, ...]:
        for item in items:
            if item not in spellings:
                spellings[item] = f"{item}{suffix}" if dice.random() < share else item
        return tuple(map(spellings.__getitem__, items))

    with (
        open(bench.folder / "big.conllu", "w", encoding="utf-8") as trees,
        open(bench.folder / "big.align", "w") as links,
    ):
        for number, sentence in enumerate(islice(cycle(sentences), count)):
            suffix, place = divmod(number, len(sentences))
            if not place:
                spellings.clear()
            columns = {"words": 0.5, "tags": 0.25, "relations": 0.25}
            changes = {name: varied(getattr(sentence, name), share, suffix) for name, share in columns.items()}
            print(format_conll(replace(sentence, **changes), number + 1), file=trees)
            print(format_links(sentence.links), file=links)
            words += len(sentence)
    return words


def million(bench: Bench) -> None:
    read, words = median(bench.read_times()), write_varied(bench, MILLION)
    corpus = "--source", bench.folder / "big.conllu", "--align", bench.folder / "big.align"
    models = {f"{CORPUS} train": bench.model(CORPUS), "a million sentences": bench.folder / "big.model"}
    # Lower thresholds than the defaults, which cost more memory and give over a million rules.
    cost = run("learn", *corpus, "--min-count", 3, "--min-probability", 0, "-o", models["a million sentences"])
    row = [f"{words:,}", f"{cost.cpu_seconds / read:,.0f}", f"{cost.peak_bytes / 2**30:.2f}"]
    show(f"learn on {MILLION:,} varied sentences", ["words", "reads", "peak GiB"], [row])
    sentences, rows = list(Corpus(bench.file(CORPUS, "test", "conllu"))), []
    for name, path in models.items():
        model, started = load_model(path), time.process_time()
        rules, loaded = model.rule_set, time.process_time()
        matches = sum(len(rules.moves(sentence, FAMILIES)) for sentence in sentences)
        reads = f"{(loaded - started) / read:.1f}", f"{(time.process_time() - loaded) / read:.1f}"
        rows.append([name, f"{model.rule_text.count(chr(10)):,}", f"{matches:,}", *reads])
    show(f"Matching on {CORPUS} test", ["model", "rules", "matches", "reads to index", "reads to match"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (jobs, tenfold, million)}
    args = make_parser(__doc__, parts).parse_args()
    bench = Bench(args)
    bench.warm_up()
    for name in args.only:
        parts[name](bench)
