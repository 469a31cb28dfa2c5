"""Turns off each correction of the ranker and of its lattices in turn. Only dev parts are scored."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from harness import Bench, make_parser, run, show

import latticereorder as lr
from latticereorder.analysis.comparison import Comparison
from latticereorder.analysis.translator import Translator, read_graphs
from latticereorder.corpus.output import write_lines
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.ranker import loss, ranker
from latticereorder.ranker.scores import as_matrices
from latticereorder.reordering.oracle import oracle_of
from latticereorder.translation.moses.ini import Config
from latticereorder.translation.phrase_counts import Example, PhraseCounts
from latticereorder.translation.table_filter import TableFilter
from latticereorder.translation.tune import tuned_weights

#: Each corpus, and the dev part that people linked.
LINKED_BY_PEOPLE = {"news-de-en": "rwth-de-en", "kyoto-en-ja": "kftt-en-ja"}
ALL, UNWEIGHTED, SMOOTHING = "all corrections", "no sentence weights", "no smoothing by samples"
ONE_TEMPERATURE = "one temperature for all sentences"
#: Small treebanks whose training parts were linked by people too.
TREEBANKS = ("pud-en-ja", "pud-ja-en")
#: Too few for context layers.
SMALL_CORPUS = 700
BEAM, TUNING_BEAM = 1000, 300
RANKER, BUILDER = "latticereorder.ranker.ranker", "latticereorder.builders.ranker"
SWITCHES: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    ALL: nullcontext,
    UNWEIGHTED: nullcontext,
    "no correction for the aligner's bias": lambda: patch(f"{RANKER}.correct_for_bias", lambda *_: None),
    SMOOTHING: lambda: patch(f"{RANKER}.Ranking._smoothed_swaps", lambda self: self.swaps),
    "no local search": lambda: patch(f"{RANKER}.locally_best", lambda order, *_: order),
    "no threshold for moving": lambda: patch("latticereorder.ranker.legacy.is_worth_moving", lambda *_: True),
    ONE_TEMPERATURE: lambda: patch(f"{RANKER}.Ranking.sampling", ranker.WITHOUT_CONTEXT),
    "no samples from the rules": lambda: patch(f"{RANKER}.Ranking.joins_rules", False),
    "no filter on the rules' samples": lambda: patch(f"{BUILDER}.are_plausible", lambda o, _: np.ones(len(o), bool)),
}


def unweighted_errors(outputs: Any, chances: Any, starts: Any, places: Any, ranks: Any) -> Any:
    """The errors of training, with each sentence's weight divided out."""
    errors, pair = loss.output_errors(outputs, chances, starts, places, ranks), 0
    for start, end in pairwise(starts.tolist()):
        pairs = (end - start) * (end - start + 1) // 2
        errors[pair : pair + pairs] /= loss.sentence_weight(as_matrices(chances[pair:], end - start), places[start:end])
        pair += pairs
    return errors


def variants(bench: Bench, name: str, train: lr.Corpus) -> Iterator[tuple[str, lr.Reorderer]]:
    """Each row's name and reorderer, with its correction off for as long as the row is the current one."""
    weighted, unweighted = (bench.models / f"{name}.{kind}.model" for kind in ("weighted", "unweighted"))
    if not unweighted.exists():
        lr.learn(train).save(weighted)
        with patch("latticereorder.ranker.replica.output_errors", unweighted_errors):
            lr.learn(train).save(unweighted)
    for row, switch in SWITCHES.items():
        model = lr.load_model(unweighted if row == UNWEIGHTED else weighted)
        if row != (SMOOTHING if model.ranker.has_context else ONE_TEMPERATURE):
            with switch():  # Version 2 has every correction.
                yield row, lr.Reorderer(replace(model, ranker=replace(model.ranker, version=2)))


def order_statistics(reorderer: lr.Reorderer, sentences: list[lr.Sentence]) -> Any:
    """By sentence, the numerator and denominator of the best order's two scores and of the oracle path's distance."""
    statistics = []
    for sentence in sentences:
        scorer, lattice = OrderScorer(sentence, ["distance", "nakagawa_fuzzy"]), reorderer.lattice(sentence)
        statistics.append([*scorer(reorderer.order(sentence)), (lr.closest_path(lattice, sentence).distance, 1)])
    return np.array(statistics, float)


def order_cells(statistics: Any, baseline: Any) -> list[str]:
    """The baseline's values; or the differences from them, with half of their paired 95% interval."""
    picks = np.random.default_rng(1).integers(len(baseline), size=(1000, len(baseline)))
    own, base = (each.sum(0)[:, 0] / each.sum(0)[:, 1] for each in (statistics, baseline))
    if statistics is baseline:
        return [f"{value:.3f}" for value in own]
    first, second = (each[picks].sum(1) for each in (statistics, baseline))
    low, high = np.percentile(first[..., 0] / first[..., 1] - second[..., 0] / second[..., 1], [2.5, 97.5], axis=0)
    return [f"{gain:+.3f} ±{spread / 2:.3f}" for gain, spread in zip(own - base, high - low, strict=True)]


def bleu_cells(bench: Bench, train: lr.Corpus, references: Path, lattices: list[Path]) -> list[str]:
    """One system with phrases from the oracle order, tuned for the first row, translates the lattices of all."""
    table, arpa = bench.folder / "table", bench.folder / "arpa"
    write_lines(arpa, lr.lm(train.target))
    with PhraseCounts(7, TableFilter(graph for path in lattices for graph in read_graphs(path)), False) as counts:
        for sentence in train:
            counts.add(Example.of(sentence, [range(len(sentence)), oracle_of("birch", sentence).order], "minimal"))
        write_lines(table, (line for block in counts.lines() for line in block.phrases))
    models, targets = lr.MosesOptions(phrase_table=str(table), lm=str(arpa)), list(lr.Corpus(references))
    config = Config(lr.moses_config(models, lr.LatticeFile(lattices[0])).split("\n"), "moses.ini")
    translator = Translator(models, lattices, False, 1)
    with translator.session(config, lattices[0], TUNING_BEAM) as session:
        tuned = tuned_weights(session, config, [[" ".join(each.words)] for each in targets], lr.TuneOptions(rounds=5))
    texts = [translator.translate(Config(tuned.config.split("\n"), "tuned.ini"), path, BEAM)[0] for path in lattices]
    comparison = Comparison([each.words for each in targets], texts, lr.BootstrapOptions())
    gains = [comparison.difference(0, row) for row in range(1, len(texts))]
    cells = [f"{each['gain']:+.2f} ±{(each['interval'][1] - each['interval'][0]) / 2:.2f}" for each in gains]
    return [f"{comparison.values(0)['bleu']:.2f}", *cells]


def measure(bench: Bench, corpus: str, size: int, train: lr.Corpus, translates: bool) -> None:
    judge, source = LINKED_BY_PEOPLE.get(corpus, corpus), "conllu" if corpus in TREEBANKS else "src"
    people = list(lr.Corpus(*(bench.file(judge, "dev", kind) for kind in (source, "align"))))
    statistics, lattices, seconds = {}, [], []
    for row, reorderer in variants(bench, f"{corpus}.{size}", train):
        statistics[row] = order_statistics(reorderer, people)
        if translates:
            lattices.append(bench.folder / f"{len(lattices)}.jsonl")
            started = time.process_time()
            lr.export(map(reorderer.lattice, lr.Corpus(bench.file(corpus, "dev", "src"))), lattices[-1])
            seconds.append(time.process_time() - started)
    rows = [[row, *order_cells(each, statistics[ALL])] for row, each in statistics.items()]
    if translates:
        cells = bleu_cells(bench, train, bench.file(corpus, "dev", "tgt"), lattices)
        for row, cell, spent in zip(rows, cells, seconds, strict=True):
            row += [cell, f"{spent / seconds[0]:.2f}"]
    header = ["", "distance", "nakagawa_fuzzy", "oracle path", *["BLEU", "time to build"] * translates]
    show(f"{corpus}, {size:,} pairs; orders by {judge}", header, rows)


def main() -> None:
    parser = make_parser(__doc__, [*LINKED_BY_PEOPLE, *TREEBANKS])
    parser.add_argument("--size", type=int, default=10_000, help="training pairs (default: %(default)s)")
    parser.add_argument("--no-bleu", action="store_true", help="score the orders alone")
    args = parser.parse_args()
    bench = Bench(args)
    for corpus in args.only:
        if corpus in TREEBANKS:
            train = lr.Corpus(*(bench.file(corpus, "train", kind) for kind in ("conllu", "align")))
            measure(bench, corpus, SMALL_CORPUS, train, False)
            continue
        sample, prefix = bench.sample(corpus, args.size), bench.models / f"{corpus}.{args.size}.prepared"
        if not Path(f"{prefix}.align").exists():
            run("prepare", "--source", f"{sample}.src", "--target", f"{sample}.tgt", "-o", prefix)
        files, reading = (f"{sample}.src", f"{prefix}.align", f"{sample}.tgt"), {"tagger": f"classes:{prefix}.classes"}
        measure(bench, corpus, args.size, lr.Corpus(*files, **reading), not args.no_bleu)
        lines = (Path(name).read_text("utf-8").split("\n")[:-1] for name in files)
        small = (list(islice(each, 0, None, args.size // SMALL_CORPUS))[:SMALL_CORPUS] for each in lines)
        measure(bench, corpus, SMALL_CORPUS, lr.Corpus(*small, **reading), False)


if __name__ == "__main__":
    main()
