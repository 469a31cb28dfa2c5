"""The links of `align` beside those of fast_align and eflomal, and the orders that come of them, against people's."""

import shutil
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import numpy as np
from harness import Bench, make_parser, run, show, with_interval
from link_peers import peer_links

from latticereorder import Corpus, Sentence, align, evaluate, learn, reorder, score_links
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.reference import oracle_order
from latticereorder.evaluation.permutation import OrderScorer

#: Each part linked by people, and the corpus whose training text is aligned with it.
TRAINING_TEXT = {"rwth-de-en": "news-de-en", "kftt-en-ja": "kyoto-en-ja"}
PEERS = ("fast_align", "eflomal")
ROWS = ("align", *PEERS, "from", "capped", "orders")
#: In place of the lexicon's 8 million pairs, so that this corpus meets the cap as a far larger one would.
CAP = 2**18
HEADER = ["links", "AER", "precision", "recall", "implied order", "CPU seconds"]
METRICS = ("distance", "nakagawa_fuzzy")


def lines_of(path: Path | str, start: int = 0, end: int | None = None) -> list[str]:
    return [line for _, line in islice(read_lines(path), start, end)]


def link_cells(links: Path | str, true: Sequence[Sentence]) -> list[str]:
    """Of the file's first lines: the scores of the links, and the distance of the order that they imply."""
    found = list(Corpus([sentence.words for sentence in true], lines_of(links, 0, len(true)), source_format="text"))
    (system,) = score_links(true, found).systems
    distances = [
        OrderScorer(theirs, ["distance"])(oracle_order(ours.words, ours.links))[0][0]
        for ours, theirs in zip(found, true, strict=True)
    ]
    values = system["precision"], system["recall"], np.mean(distances)
    return [with_interval(system, "aer"), *(f"{value:.3f}" for value in values)]


def training_aligner(bench: Bench, corpus: str) -> Path:
    """Learned once, from the training text alone."""
    path = bench.models / f"{corpus}.aligner"
    if not path.exists():
        run(
            "align",
            *bench.source(corpus, "train", "src"),
            "--target",
            bench.file(corpus, "train", "tgt"),
            "--save",
            path,
        )
    return path


def show_orders(test: Corpus, training: Sequence[Sequence[str]], eflomal_links: Sequence[str], classes: Path) -> None:
    """Of a model that is learned from the training text, by our links and by eflomal's. Both have the same classes."""
    with_ours = learn(Corpus(training[0], target=training[1], source_format="text"))
    write_lines(classes, with_ours.classes.lines())
    with_eflomals = learn(Corpus(training[0], eflomal_links, tagger=f"classes:{classes}", source_format="text"))
    orders = [[list(map(str, order)) for order in reorder(model, test)] for model in (with_eflomals, with_ours)]
    systems = evaluate(test, orders, monotone=True, metrics=METRICS).systems
    rows = [
        [label, with_interval(system, "distance"), f"{system['nakagawa_fuzzy']:.3f}"]
        for label, system in zip(("none: the source order", "eflomal's", "ours"), systems, strict=True)
    ]
    show("The best order of a model, by the links that it learned from", ["links", "distance", "fuzzy"], rows)


def measure(bench: Bench, name: str, part: str, rows: Sequence[str], fast_align: str) -> None:
    test = Corpus(*(bench.file(name, part, kind) for kind in ("src", "align", "tgt")))
    training = [lines_of(bench.file(TRAINING_TEXT[name], "train", kind)) for kind in ("src", "tgt")]
    sides = [lines_of(test.source) + training[0], lines_of(test.target) + training[1]]
    true, table, out = list(test), [], bench.folder / "links"
    joined = Corpus(bench.folder / "joined.src", None, bench.folder / "joined.tgt")
    write_lines(joined.source, sides[0])
    write_lines(joined.target, sides[1])
    if "align" in rows:
        cost = run("align", "--source", joined.source, "--target", joined.target, "-o", out)
        table.append(["align", *link_cells(out, true), f"{cost.cpu_seconds:.0f}"])
    for peer in (peer for peer in PEERS if peer in rows):
        links, seconds = peer_links(peer, fast_align, sides, bench.models / f"{name}.{part}")
        table.append([peer, *link_cells(links, true), f"{seconds:.0f}"])
    if "from" in rows:
        text = "--source", test.source, "--target", test.target, "--from", training_aligner(bench, TRAINING_TEXT[name])
        run("align", *text, "-o", out)
        table.append(["align --from the training text", *link_cells(out, true), ""])
        run("prepare", *text, "-o", out)
        table.append(["prepare --from the training text", *link_cells(f"{out}.align", true), ""])
    if "capped" in rows:
        with patch("latticereorder.alignment.lexicon.MAX_PAIRS", CAP):
            align(joined).write(out)
        table.append([f"align, with at most {CAP:,} pairs of forms", *link_cells(out, true), ""])
    show(f"{name} {part}, aligned with the text of {TRAINING_TEXT[name]}", HEADER, table)
    if "orders" in rows:
        links, _ = peer_links("eflomal", fast_align, sides, bench.models / f"{name}.{part}")
        show_orders(test, training, lines_of(links, len(true)), bench.folder / "classes")


if __name__ == "__main__":
    parser = make_parser(__doc__, TRAINING_TEXT)
    parser.add_argument("--part", choices=("dev", "test"), default="test", help="tune on dev (default: test)")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS, help="default: all")
    parser.add_argument("--fast-align", default="fast_align", metavar="PROGRAM", help="default: the one on PATH")
    args = parser.parse_args()
    if "fast_align" in args.rows and not shutil.which(args.fast_align):
        parser.error("fast_align is not there; name it with --fast-align, or leave it out of --rows")
    for corpus in args.only:
        measure(Bench(args), corpus, args.part, args.rows, args.fast_align)
