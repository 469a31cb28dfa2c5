"""Time and peak memory at some size, and against a tenth of it."""

import random
from dataclasses import replace
from pathlib import Path
from statistics import median

from harness import Bench, Cost, make_parser, run, show

from latticereorder import Corpus
from latticereorder.corpus.conll import format_conll
from latticereorder.corpus.links import format_links

CORPUS = "kyoto-en-ja"


def write_varied(bench: Bench, count: int) -> tuple[Path, Path]:
    """Cycles through the training part. In each later round a random third of the word types, and a tenth of the tags,
    get the round's number as a suffix, so that every round brings new patterns."""
    paths, dice, written = (bench.folder / "big.conllu", bench.folder / "big.align"), random.Random(1), 0

    def varied(items: tuple[str, ...], share: float, suffix: int) -> tuple[str, ...]:
        for item in items:
            if item not in spellings:
                spellings[item] = f"{item}{suffix}" if suffix and dice.random() < share else item
        return tuple(map(spellings.__getitem__, items))

    with paths[0].open("w", encoding="utf-8") as trees, paths[1].open("w") as links:
        for suffix in range(count):
            spellings: dict[str, str] = {}
            for sentence in Corpus(*(bench.file(CORPUS, "train", kind) for kind in ("conllu", "align"))):
                changes = {
                    "words": varied(sentence.words, 1 / 3, suffix),
                    "tags": varied(sentence.tags_or_blanks, 0.1, suffix),
                }
                print(format_conll(replace(sentence, **changes, source_text=None), written := written + 1), file=trees)
                print(format_links(sentence.links), file=links)
                if written == count:
                    return paths
    return paths


def costs(bench: Bench, count: int, commands: list[str]) -> list[Cost]:
    (source, links), model, lattices = (
        write_varied(bench, count),
        bench.folder / "big.model",
        bench.folder / "big.jsonl",
    )
    arguments = {
        "learn": ("--source", source, "--align", links, "--epochs", 1, "-o", model),
        "build": ("--model", bench.model(CORPUS), "--source", source, "-o", lattices),
        "oracle-path": ("--lattices", lattices, "--align", links),
    }
    return [run(command, *arguments[command]) for command in commands]


def tenfold(bench: Bench, sentences: int, commands: list[str]) -> None:
    small, read = costs(bench, sentences // 10, commands), median(bench.read_times())
    rows = [
        [name, f"{cost.cpu_seconds / read:,.0f}", f"{cost.peak_bytes / 2**30:.2f}"]
        + [f"{cost.cpu_seconds / tenth.cpu_seconds:.1f}", f"{cost.peak_bytes / tenth.peak_bytes:.2f}"]
        for name, cost, tenth in zip(commands, costs(bench, sentences, commands), small, strict=True)
    ]
    header = ["command", "reads", "peak GiB", "time against a tenth", "memory against a tenth"]
    show(f"On {sentences:,} varied sentences of {CORPUS}", header, rows)


if __name__ == "__main__":
    parser = make_parser(__doc__, ("learn", "build"))
    parser.add_argument("--sentences", type=int, default=3_000_000, help="default: %(default)s, the thesis's size")
    args = parser.parse_args()
    bench = Bench(args)
    bench.warm_up()
    commands = ["learn"] * ("learn" in args.only) + ["build", "oracle-path"] * ("build" in args.only)
    tenfold(bench, args.sentences, commands)
