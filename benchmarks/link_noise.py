"""How well pair scores tell wrong translations from right ones, and what repeated pairs cost the links."""

import random
from collections.abc import Sequence
from unittest.mock import patch

import numpy as np
from harness import Bench, make_parser, show
from links import TRAINING_TEXT, lines_of, training_aligner

from latticereorder import Alignment, Corpus, align, score_links

PAIRS, WRONG_SHARE = 10_000, 0.3


def spoiled(targets: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """Some targets change places with others of about their length. Also says which are now wrong."""
    chosen = random.Random(0).sample(range(len(targets)), int(WRONG_SHARE * len(targets)))
    chosen.sort(key=lambda at: len(targets[at].split()))
    result = list(targets)
    for first, second in zip(chosen[::2], chosen[1::2], strict=False):
        result[first], result[second] = targets[second], targets[first]
    return result, np.array([new != old for new, old in zip(result, targets, strict=True)])


def score_cells(alignments: Sequence[Alignment], is_wrong: np.ndarray) -> list[str]:
    scores = np.array([alignment.score for alignment in alignments])
    right, wrong = scores[~is_wrong], np.sort(scores[is_wrong])
    area = np.searchsorted(wrong, right).mean() / len(wrong)
    shares = (f"{np.mean(each > 0):.1%}" for each in (right, wrong))
    return [f"{area:.4f}", f"{right.mean():.2f}", f"{wrong.mean():.2f}", *shares]


def sample_of(bench: Bench, corpus: str) -> list[list[str]]:
    sides = (lines_of(bench.file(corpus, "train", kind)) for kind in ("src", "tgt"))
    return [lines[:: len(lines) // PAIRS][:PAIRS] for lines in sides]


def score_rows(bench: Bench, corpus: str) -> list[list[str]]:
    source, target = sample_of(bench, corpus)
    target, is_wrong = spoiled(target)
    own = score_cells(list(align(Corpus(source, target=target))), is_wrong)
    target, is_wrong = spoiled(lines_of(bench.file(corpus, "dev", "tgt")))
    new = Corpus(bench.file(corpus, "dev", "src"), target=target)
    saved = score_cells(list(align(new, training_aligner(bench, corpus))), is_wrong)
    return [[f"{corpus}, {PAIRS:,} pairs", *own], [f"{corpus} dev, --from its training text", *saved]]


def repeat_row(bench: Bench, name: str) -> list[str]:
    """On the dev part, aligned with a thousand training pairs."""
    gold, sample = lines_of(bench.file(name, "dev", "align")), sample_of(bench, TRAINING_TEXT[name])
    sides = [lines_of(bench.file(name, "dev", kind)) + sample[at][:1000] for at, kind in enumerate(("src", "tgt"))]

    def error_rate(copies: int) -> str:
        found = list(align(Corpus(sides[0] * copies, target=sides[1] * copies)))
        return f"{score_links(gold, found[: len(gold)]).systems[0]['aer']:.3f}"

    with patch("latticereorder.alignment.training.numbered_pairs", enumerate):
        all_counted = error_rate(2)
    return [name, error_rate(1), error_rate(2), all_counted]


if __name__ == "__main__":
    args = make_parser(__doc__, TRAINING_TEXT).parse_args()
    bench = Bench(args)
    header = ["", "area under the ROC curve", "mean, right", "mean, wrong", "right above 0", "wrong above 0"]
    rows = [row for name in args.only for row in score_rows(bench, TRAINING_TEXT[name])]
    show(f"Scores, with {WRONG_SHARE:.0%} of the targets swapped", header, rows)
    header = ["", "once", "twice", "twice, if repeats were learned from"]
    show("AER on dev, with the whole text given", header, [repeat_row(bench, name) for name in args.only])
