"""The links of `prepare`, with and without repair, against links made by people."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from harness import Bench, make_parser, run, show

from latticereorder import Corpus, Sentence
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.corpus.reference import oracle_order
from latticereorder.evaluation.permutation import OrderScorer

#: Each part linked by people, and the corpus whose training text is aligned with it.
TRAINING_TEXT = {"europarl-de-en": "news-de-en", "kftt-en-ja": "kyoto-en-ja"}
SETTINGS = {"--no-repair": ["--no-repair"], "default": []}
HEADER = ["links", "error rate", "precision", "recall", "distance", "nakagawa_fuzzy", "monotone distance", "CPU"]


def corpus_of(bench: Bench, name: str, part: str) -> Corpus:
    return Corpus(*(bench.file(name, part, kind) for kind in ("conllu", "align", "tgt")))


def write_text(bench: Bench, sentences: Sequence[Sentence]) -> list[object]:
    """Writes the parsed source and the target, and returns the flags that name them."""
    source, target = bench.folder / "text.conllu", bench.folder / "text.tgt"
    write_lines(source, (format_conll(sentence, number) for number, sentence in enumerate(sentences, 1)))
    write_lines(target, (" ".join(sentence.target or ()) for sentence in sentences))
    return ["--source", source, "--target", target]


def with_links(sentences: Sequence[Sentence], path: Path) -> list[Sentence]:
    """The sentences with the links on the file's first lines."""
    lines = [line for _, line in islice(read_lines(path), len(sentences))]
    linked = Corpus([sentence.words for sentence in sentences], lines, source_format="text")
    return [replace(sentence, links=found.links) for sentence, found in zip(sentences, linked, strict=True)]


def scores(found: Sequence[Sentence], true: Sequence[Sentence]) -> list[str]:
    """Of the links themselves; of the order that they imply, by the true links; and of the source order, by them."""
    right, made, due = 0, 0, 0
    ratios = np.zeros((3, 2))
    for ours, theirs in zip(found, true, strict=True):
        right, made, due = right + len({*ours.links} & {*theirs.links}), made + len(ours.links), due + len(theirs.links)
        implied = OrderScorer(theirs, ["distance", "nakagawa_fuzzy"])(oracle_order(ours.words, ours.links))
        ratios += [*implied, *OrderScorer(ours, ["distance"])(range(len(ours)))]
    values = [1 - 2 * right / (made + due), right / made, right / due, *(ratios[:, 0] / ratios[:, 1])]
    return [f"{value:.3f}" for value in values]


def main() -> None:
    parser = make_parser(__doc__, TRAINING_TEXT)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth training sentence")
    args = parser.parse_args()
    bench = Bench(args)
    output = ["-o", bench.folder / "prepared"]
    # Fills the cache of compiled code, so that no timed run compiles.
    run("prepare", *write_text(bench, list(corpus_of(bench, "pud-ar-en", "dev"))), *output)
    for name in args.only:
        true = list(corpus_of(bench, name, "test"))
        records = islice(corpus_of(bench, TRAINING_TEXT[name], "train").records(), 0, None, args.every)
        training = [record.parse() for record in records]
        text, rows, seconds = write_text(bench, [*true, *training]), [], []
        for label, flags in SETTINGS.items():
            seconds.append(run("prepare", *text, *flags, *output).cpu_seconds)
            found = with_links(true, bench.folder / "prepared.align")
            rows.append([label, *scores(found, true), f"{seconds[-1] / seconds[0]:.2f}"])
        rows.append(["by people", *scores(true, true), "-"])
        show(f"{name}, aligned with {len(training):,} sentences of {TRAINING_TEXT[name]}", HEADER, rows)


if __name__ == "__main__":
    main()
