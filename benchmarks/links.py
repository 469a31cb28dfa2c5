"""The links of `prepare` from text alone, and the best orders learned from them, against links made by people."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import numpy as np
from harness import Bench, make_parser, run, show, with_interval

from latticereorder import Corpus, Sentence, evaluate, learn, prepare, reorder
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.reference import oracle_order
from latticereorder.evaluation.permutation import OrderScorer

#: Each part linked by people, and the corpus whose training text is aligned with it.
TRAINING_TEXT = {"rwth-de-en": "news-de-en", "kftt-en-ja": "kyoto-en-ja"}
ROWS = ("builtin", "from", "eflomal", "capped")
#: In place of the lexicon's 8 million pairs, so that this corpus meets the cap as a far larger one would.
CAPS = (2**19, 2**18)
METRICS = ("distance", "nakagawa_fuzzy")
HEADER = ["links", "error rate", "precision", "recall", "implied order", "best order", "its fuzzy"]


def lines_of(path: Path | str, start: int = 0, end: int | None = None) -> list[str]:
    return [line for _, line in islice(read_lines(path), start, end)]


def link_cells(links: Path | str, true: Sequence[Sentence]) -> list[str]:
    """Of the file's first lines: the scores of the links, and the distance of the order that they imply."""
    found = Corpus([sentence.words for sentence in true], lines_of(links, 0, len(true)), source_format="text")
    right, made, due, distances = 0, 0, 0, []
    for ours, theirs in zip(found, true, strict=True):
        right, made, due = right + len({*ours.links} & {*theirs.links}), made + len(ours.links), due + len(theirs.links)
        distances.append(OrderScorer(theirs, ["distance"])(oracle_order(ours.words, ours.links))[0][0])
    return [f"{value:.3f}" for value in (1 - 2 * right / (made + due), right / made, right / due, np.mean(distances))]


def order_cells(train: Corpus, test: Corpus) -> list[str]:
    orders = [list(map(str, order)) for order in reorder(learn(train), test)]
    (system,) = evaluate(test, [orders], metrics=METRICS).systems
    return [with_interval(system, "distance"), f"{system['nakagawa_fuzzy']:.3f}"]


def measure(bench: Bench, name: str, part: str, rows: Sequence[str]) -> None:
    test = Corpus(*(bench.file(name, part, kind) for kind in ("src", "align", "tgt")))
    source, target = (bench.file(TRAINING_TEXT[name], "train", kind) for kind in ("src", "tgt"))
    true, table, out = list(test), [], bench.folder / "prepared"
    joined = Corpus(bench.folder / "joined.src", None, bench.folder / "joined.tgt")
    write_lines(joined.source, lines_of(test.source) + lines_of(source))
    write_lines(joined.target, lines_of(test.target) + lines_of(target))
    text = "--source", joined.source, "--target", joined.target, "-o", out
    if "builtin" in rows:
        run("prepare", *text)
        table.append(["builtin, with the training text", *link_cells(f"{out}.align", true), "", ""])
    if "from" in rows:
        run("prepare", "--source", source, "--target", target, "-o", train := bench.folder / "train")
        run("prepare", "--source", test.source, "--target", test.target, "--from", train, "-o", out)
        orders = order_cells(Corpus(f"{train}.conllu", f"{train}.align"), test)
        table.append(["builtin, --from the training text", *link_cells(f"{out}.align", true), *orders])
    if "eflomal" in rows:
        run("prepare", *text, "--aligner", "eflomal", "--no-repair")
        orders = order_cells(Corpus(source, lines_of(f"{out}.align", len(true)), tagger=f"classes:{out}.classes"), test)
        table.append(["eflomal, with the training text", *link_cells(f"{out}.align", true), *orders])
    for cap in CAPS if "capped" in rows else ():
        with patch("latticereorder.alignment.lexicon.MAX_PAIRS", cap):
            prepare(joined, out)
        table.append([f"builtin, at most {cap:,} pairs", *link_cells(f"{out}.align", true), "", ""])
    (monotone,) = evaluate(replace(test, target=None), [], metrics=METRICS).systems
    table.append(["none: the source order", *[""] * 4, *(f"{monotone[metric]:.3f}" for metric in METRICS)])
    show(f"{name} {part}, and the text of {TRAINING_TEXT[name]}", HEADER, table)


if __name__ == "__main__":
    parser = make_parser(__doc__, TRAINING_TEXT)
    parser.add_argument("--part", choices=("dev", "test"), default="test", help="tune on dev (default: test)")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS, help="default: all")
    args = parser.parse_args()
    for corpus in args.only:
        measure(Bench(args), corpus, args.part, args.rows)
