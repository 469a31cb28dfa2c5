"""Fits the chooser of links to the dev parts, and tests it on the language that it was not fitted to.

Each aligner learns from training text alone, in one direction or the other, and then aligns the dev part.
"""

from collections.abc import Sequence
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from harness import Bench, make_parser, show
from links import TRAINING_TEXT, lines_of

from latticereorder import BootstrapOptions, Corpus, Sentence, learn_aligner, score_links
from latticereorder.alignment.best_links import best_links
from latticereorder.alignment.chooser import CHOOSER, likely_links, link_features
from latticereorder.alignment.relink import LinkCandidates, link_candidates
from latticereorder.alignment.scored_links import ChosenLinks
from latticereorder.alignment.token_arrays import unpacked
from latticereorder.corpus.sentence import Link

SIZES = (2_000, 15_000)
#: Nothing is fitted to these. Their links leave out punctuation and many function words.
CHECKS = ("pud-ar-en", "pud-en-ja", "pud-ja-en")
NEWTON_STEPS, PENALTY = 12, 1e-4


class Trial(NamedTuple):
    corpus: str
    label: str
    candidates: LinkCandidates
    gold: list[list[Link]]

    def error_rate(self, chooser: dict[str, float] | None) -> float:
        chosen = best_links(self.candidates) if chooser is None else likely_links(self.candidates, chooser)
        links = [pair.links for pair in ChosenLinks.of(self.candidates, *chosen).pairs()]
        return score_links(self.gold, links, bootstrap=BootstrapOptions(samples=0)).systems[0]["aer"]

    def are_right(self) -> np.ndarray:
        pairs = np.repeat(np.arange(len(self.gold)), np.diff(self.candidates.starts))
        links = self.candidates.rows[["source", "target"]].tolist()
        return np.array([link in self.gold[pair] for pair, link in zip(pairs, links, strict=True)])


def trial(bench: Bench, name: str, size: int, is_reversed: bool) -> Trial:
    step = -1 if is_reversed else 1
    sides = [lines_of(bench.file(TRAINING_TEXT.get(name, name), "train", kind)) for kind in ("src", "tgt")]
    source, target = [lines[:: max(len(lines) // size, 1)][:size] for lines in sides][::step]
    trained = learn_aligner(Corpus(source, target=target, source_format="text")).trained
    dev = list(Corpus(*(bench.file(name, "dev", kind) for kind in ("src", "align", "tgt"))))
    pairs = [Sentence(words, target=other) for words, other in ((each.words, each.target)[::step] for each in dev)]
    candidates = link_candidates(trained.tables, unpacked(trained.coder(pairs)), is_counted=False)
    label = f"{name}{' reversed' if is_reversed else ''}, {len(source):,} pairs"
    return Trial(name, label, candidates, [[link[::step] for link in each.links] for each in dev])


def fitted(trials: Sequence[Trial], without: str | None = None) -> dict[str, float]:
    """Logistic regression by Newton's method. Each trial weighs the same."""
    names = [name for name in CHOOSER if name != without]
    tables = [link_features(each.candidates) for each in trials]
    features = np.concatenate([np.column_stack([table[name] for name in names]) for table in tables])
    labels = [each.are_right() for each in trials]
    shares = np.concatenate([np.full(len(each), 1 / len(each) / len(trials)) for each in labels])
    weights = np.zeros(len(names))
    for _ in range(NEWTON_STEPS):
        probabilities = 1 / (1 + np.exp(-features @ weights))
        gradient = features.T @ (shares * (probabilities - np.concatenate(labels))) + PENALTY * weights
        curvature = (features.T * (shares * probabilities * (1 - probabilities))) @ features
        weights -= np.linalg.solve(curvature + PENALTY * np.eye(len(names)), gradient)
    return dict.fromkeys(CHOOSER, 0.0) | dict(zip(names, weights.round(2).tolist(), strict=True))


def across_languages(trials: Sequence[Trial], without: str | None = None) -> list[float]:
    """Each trial's error rate with a chooser that is fitted to the other language."""
    choosers = {name: fitted([each for each in trials if each.corpus != name], without) for name in TRAINING_TEXT}
    return [each.error_rate(choosers[each.corpus]) for each in trials]


def report(trials: Sequence[Trial], checks: Sequence[Trial]) -> None:
    crossed = [f"{rate:.3f}" for rate in across_languages(trials)] + [""] * len(checks)
    rows = [
        [each.label, f"{each.error_rate(None):.3f}", cell, f"{each.error_rate(CHOOSER):.3f}"]
        for each, cell in zip([*trials, *checks], crossed, strict=True)
    ]
    show("AER on dev", ["", "each word's best link", "fitted to the other language", "as shipped"], rows)
    rows = [[name or "none", f"{np.mean(across_languages(trials, name)):.4f}"] for name in (None, *list(CHOOSER)[1:])]
    show("Mean AER, fitted to the other language", ["feature left out", "AER"], rows)
    with patch("latticereorder.alignment.chooser._LEAST_FOR_BEST", 0.4):
        same_threshold = np.mean([each.error_rate(CHOOSER) for each in (*trials, *checks)])
    shipped = np.mean([each.error_rate(CHOOSER) for each in (*trials, *checks)])
    print(f"Mean AER as shipped: {shipped:.4f}; with no lower threshold for the best links: {same_threshold:.4f}")
    print("Fitted to both languages:", fitted(trials))


if __name__ == "__main__":
    bench = Bench(make_parser(__doc__).parse_args())
    report(
        [trial(bench, name, size, way) for name in TRAINING_TEXT for size in SIZES for way in (False, True)],
        [trial(bench, name, SIZES[0], False) for name in CHECKS],
    )
