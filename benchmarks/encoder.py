"""What a pretrained encoder gains and costs. Models are learned from text alone, and scored by people's links."""

import json
import time
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import numpy as np
from harness import Bench, make_parser, run, show
from scipy.stats import zscore

from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import write_lines
from latticereorder.evaluation.tables import number
from latticereorder.options import SUGGESTED_ENCODER

#: Each training corpus, the step between the pairs of its sample, and the corpus that has people's links.
PAIRS = (("news-de-en", 6, "rwth-de-en"), ("kyoto-en-ja", 10, "kftt-en-ja"))
ENCODERS, LAYERS = (SUGGESTED_ENCODER, "FacebookAI/xlm-roberta-base"), (4, 6, 8, 10)
WITH_AND_WITHOUT = {"none": [], SUGGESTED_ENCODER: ["--encoder", SUGGESTED_ENCODER]}
#: The pairs from which the layer and the encoder are chosen, and the sentences of each corpus that are timed.
FEW_PAIRS, TIMED_SENTENCES = 1600, 20
TUNING_RUNS = 3


def _lines(path: Path, step: int = 1) -> Iterator[str]:
    return (line for _, line in islice(read_lines(path), 0, None, step))


def prepared(bench: Bench, corpus: str, step: int, most: int | None = None) -> list[object]:
    """The arguments that name every `step`-th pair, aligned and with word classes; or `most` of those, evenly."""
    prefix = bench.folder / f"{corpus}.{step}"
    if not Path(f"{prefix}.align").exists():
        for kind in ("src", "tgt"):
            write_lines(f"{prefix}.text.{kind}", _lines(bench.file(corpus, "train", kind), step))
        run("prepare", "--source", f"{prefix}.text.src", "--target", f"{prefix}.text.tgt", "-o", prefix)
    if most is None:
        return ["--source", f"{prefix}.conllu", "--align", f"{prefix}.align"]
    blocks, links = Path(f"{prefix}.conllu").read_text("utf-8").split("\n\n"), list(_lines(Path(f"{prefix}.align")))
    chosen = range(0, len(links), len(links) // most)[:most]
    write_lines(f"{prefix}.few.conllu", (blocks[index] + "\n" for index in chosen))
    write_lines(f"{prefix}.few.align", (links[index] for index in chosen))
    return ["--source", f"{prefix}.few.conllu", "--align", f"{prefix}.few.align"]


def distances(bench: Bench, learning: list[object], gold: str, parts: tuple[str, ...]) -> list[str]:
    """The best order's distance on each part; then the CPU minutes and the peak GiB of learning."""
    model, orders = bench.folder / "model", bench.folder / "orders"
    cost, cells = run("learn", *learning, "-o", model), []
    for part in parts:
        run("reorder", "--model", model, *bench.source(gold, part, "src"), "--format", "order", "-o", orders)
        (system,) = bench.report("evaluate", *bench.aligned(gold, part, "src"), orders)["systems"]
        cells.append(number(system["distance"]))
    return [*cells, number(cost.cpu_seconds / 60, 1), number(cost.peak_bytes / 2**30, 1)]


def layers(bench: Bench) -> None:
    choices = {"none": []} | {
        f"{name}, layer {layer}": ["--encoder", name, "--encoder-layer", layer] for name in ENCODERS for layer in LAYERS
    }
    rows = [
        [gold, name, distances(bench, [*prepared(bench, corpus, step, FEW_PAIRS), *options], gold, ("dev",))[0]]
        for corpus, step, gold in PAIRS
        for name, options in choices.items()
    ]
    show(f"Encoders and layers, from {FEW_PAIRS:,} pairs", ["corpus", "encoder", "distance on dev"], rows)


def gains(bench: Bench, is_whole: bool) -> None:
    rows = []
    for corpus, step, gold in PAIRS:
        learning = prepared(bench, corpus, 1 if is_whole else step)
        for name, options in WITH_AND_WITHOUT.items():
            rows.append([gold, name, *distances(bench, [*learning, *options], gold, ("dev", "test"))])
    header = ["corpus", "encoder", "dev", "test", "CPU minutes to learn", "peak GiB"]
    show("Distance, from the whole corpora" if is_whole else "Distance, from the samples", header, rows)


def bleu(bench: Bench) -> None:
    rows = []
    for corpus, _, _ in PAIRS:
        parts: list[object] = []
        for part in ("train", "dev", "test"):
            parts += [f"--{part}", bench.folder / part]
            for kind in ("src", "tgt"):
                bench.unpacked(corpus, part, kind).rename(bench.folder / f"{part}.{kind}")
        for index, (name, options) in enumerate(WITH_AND_WITHOUT.items()):
            folder = bench.models / f"{corpus}.ladder{index}"
            run("experiment", *parts, *options, "--rows", "ranker", "--runs", TUNING_RUNS, "-o", folder)
            ladder = json.loads((folder / "ladder.json").read_text("utf-8"))
            rows += [[corpus, name, number(row["bleu"], 2)] for row in ladder["rows"] if row["name"] == "ranker"]
    show(f"The default lattices, as a mean of {TUNING_RUNS} tuning runs", ["corpus", "encoder", "BLEU"], rows)


def speed(bench: Bench) -> None:
    """The variants take turns at each sentence, as the machine's speed drifts."""
    from latticereorder.ranker.transformer import Transformer

    sentences = [
        line.split()
        for corpus, _, _ in PAIRS
        for line in islice(_lines(bench.file(corpus, "train", "src"), 500), TIMED_SENTENCES)
    ]
    variants = {
        "32-bit floats": patch("latticereorder.ranker.transformer.quantise", lambda *_: None),
        "8 bits": nullcontext(),
        "8 bits, no smoothing": patch("latticereorder.ranker.eight_bit._SMOOTHING", 0),
    }
    rows = []
    for name in ENCODERS:
        encoders = {}
        for variant, switch in variants.items():
            with switch:
                encoders[variant] = Transformer(name, None, None, "cpu")
        seconds, vectors = dict.fromkeys(variants, 0.0), {variant: [] for variant in variants}
        for words in sentences:
            for variant, encoder in encoders.items():
                started = time.process_time()
                vectors[variant].append(encoder.vectors(words))
                seconds[variant] += time.process_time() - started
        scores = {variant: zscore(np.concatenate(each)) for variant, each in vectors.items()}
        for variant in variants:
            correlation = (scores[variant] * scores["32-bit floats"]).mean()
            rows.append([name, variant, number(len(sentences) / seconds[variant], 1), number(correlation)])
    show("The encoder alone", ["encoder", "weights", "sentences a CPU second", "correlation with 32 bits"], rows)


PARTS = {
    "speed": speed,
    "layers": layers,
    "samples": partial(gains, is_whole=False),
    "whole": partial(gains, is_whole=True),
    "bleu": bleu,
}

if __name__ == "__main__":
    arguments = make_parser(__doc__, PARTS).parse_args()
    workbench = Bench(arguments)
    for each in arguments.only:
        PARTS[each](workbench)
