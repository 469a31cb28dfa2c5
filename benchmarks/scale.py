"""Time and peak memory at several sizes of input."""

import os
import random
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, islice
from pathlib import Path

from harness import Bench, Cost, make_parser, run, show

from latticereorder import Corpus, Sentence
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.links import format_links

CORPUS = "kyoto-en-ja"
#: The thesis's sentences have 25 words on average.
LENGTHS = range(20, 31)


def template(sentence: Sentence) -> str:
    """The sentence as CoNLL-U, with places for its words and tags."""
    columns = zip(sentence.universal_tags, sentence.heads, sentence.relations, strict=True)
    rows = [
        f"{at + 1}\t{{{at}}}\t_\t{universal}\t{{{len(sentence) + at}}}\t_\t{head + 1}\t{relation}\t_\t_\n"
        for at, (universal, head, relation) in enumerate(columns)
    ]
    return "".join(rows) + "\n"


def respeller(dice: random.Random, types: list[str], share: float, suffix: int) -> Callable[[str], str]:
    return {item: f"{item}{suffix}" if suffix and dice.random() < share else item for item in types}.__getitem__


def write_varied_text(bench: Bench, sentences: int) -> tuple[Path, Path]:
    """As `write_varied`, of the words of both sides."""
    chosen = [
        s
        for s in Corpus(bench.file(CORPUS, "train", "src"), None, bench.file(CORPUS, "train", "tgt"))
        if len(s) in LENGTHS
    ]
    paths, dice = (bench.folder / "big.src", bench.folder / "big.tgt"), random.Random(1)
    for path, lines in zip(paths, ([s.words for s in chosen], [s.target for s in chosen]), strict=True):
        types = sorted({word for words in lines for word in words})
        rounds = (respeller(dice, types, 1 / 3, k) for k in count())
        write_lines(path, islice((" ".join(map(spell, words)) for spell in rounds for words in lines), sentences))
    return paths


def write_varied(bench: Bench, sentences: int) -> tuple[Path, Path]:
    """Cycles through the training sentences of about 25 words. In each later round a random third of the word types,
    and a tenth of the tags, get the round's number as a suffix, so that every round brings new patterns."""
    corpus = Corpus(*(bench.file(CORPUS, "train", kind) for kind in ("conllu", "align")))
    chosen = [(template(s), s.words, s.tags, format_links(s.links) + "\n") for s in corpus if len(s) in LENGTHS]
    word_types, tag_types = (sorted({item for each in chosen for item in each[column]}) for column in (1, 2))
    paths, dice = (bench.folder / "big.conllu", bench.folder / "big.align"), random.Random(1)
    rounds = ((respeller(dice, word_types, 1 / 3, k), respeller(dice, tag_types, 0.1, k)) for k in count())
    varied = ((*spellers, *each) for spellers in rounds for each in chosen)
    with paths[0].open("w", encoding="utf-8") as trees, paths[1].open("w") as lines:
        for word, tag, text, words, tags, links in islice(varied, sentences):
            trees.write(text.format(*map(word, words), *map(tag, tags)))
            lines.write(links)
    return paths


def prepare(bench: Bench, source: Path, target: Path) -> dict[str, Cost]:
    return {"prepare": run("prepare", "--source", source, "--target", target, "-o", bench.folder / "prepared")}


def learn(bench: Bench, source: Path, links: Path) -> dict[str, Cost]:
    """One epoch is the default at the full size. Smaller ones must make as many, to compare."""
    model = bench.folder / "big.model"
    return {"learn": run("learn", "--source", source, "--align", links, "--epochs", 1, "-o", model)}


def build(bench: Bench, source: Path, links: Path) -> dict[str, Cost]:
    """The lattices go to `oracle-path` through a pipe: three million would take 16 GB of disk."""
    lattices, model = source.with_suffix(".jsonl"), bench.model(CORPUS)
    lattices.unlink(missing_ok=True)
    os.mkfifo(lattices)
    with ThreadPoolExecutor() as threads:
        searching = threads.submit(run, "oracle-path", "--lattices", lattices, "--align", links)
        building = run("build", "--model", model, "--source", source, "-o", lattices)
        return {"build": building, "oracle-path": searching.result()}


def at_sizes(bench: Bench, part: Callable[..., dict[str, Cost]], sizes: list[int]) -> None:
    rows = []
    for sentences in sizes:
        files = (write_varied_text if part is prepare else write_varied)(bench, sentences)
        costs, read = bench.beside_reads(partial(part, bench, *files))
        for name, cost in costs.items():
            times = f"{cost.cpu_seconds / 60:.1f}", f"{cost.cpu_seconds / read / sentences * 1000:.1f}"
            rows.append([name, f"{sentences:,}", *times, f"{cost.peak_bytes / 2**30:.2f}"])
    header = ["command", "sentences", "CPU minutes", "reads for 1,000 sentences", "peak GiB"]
    show(f"On varied sentences of {CORPUS}", header, sorted(rows, key=lambda row: row[0]))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (prepare, learn, build)}
    parser = make_parser(__doc__, parts)
    about = "default: the thesis's size, and a tenth of it"
    parser.add_argument("--sentences", type=int, nargs="+", default=[300_000, 3_000_000], help=about)
    args = parser.parse_args()
    bench = Bench(args)
    bench.warm_up()
    for name in args.only:
        at_sizes(bench, parts[name], args.sentences)
