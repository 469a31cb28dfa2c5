"""The figures for neural translation: what `monotonicity` costs at scale, and what a policy does to articles."""

import sys
from itertools import pairwise

from harness import Bench, make_parser, run, show

from latticereorder import Corpus, LearnOptions, learn, oracle, reorder
from latticereorder.corpus.files import read_lines

MOST_BYTES = 2**30


def scale(bench: Bench) -> None:
    """Memory holds a count for each value of four decimals, so copies of a corpus cost what new pairs would."""
    rows, peaks = [], []
    for copies in (1, 10):
        source, target, links = (
            bench.unpacked("kyoto-en-ja", "train", kind, copies) for kind in ("src", "tgt", "align")
        )
        corpus = "--source", source, "--target", target, "--align", links
        cost = run("monotonicity", *corpus, "--keep", 0.5, "--keep-out", bench.folder / "kept")
        pairs, kept = (sum(1 for _ in read_lines(path)) for path in (links, bench.folder / "kept.align"))
        rows.append([f"{pairs:,}", f"{kept:,}", f"{cost.cpu_seconds:.0f}", f"{cost.peak_bytes / 2**20:.0f}"])
        peaks.append(cost.peak_bytes)
    show("monotonicity on kyoto-en-ja", ["pairs", "kept", "CPU seconds", "peak MiB"], rows)
    if max(peaks) >= MOST_BYTES:
        sys.exit("monotonicity took over 1 GiB")


def articles(bench: Bench) -> None:
    """Japanese has no articles, so the people who linked pud-en-ja left most of them without a link."""
    train, dev = (
        Corpus(*(bench.file("pud-en-ja", part, kind) for kind in ("conllu", "align"))) for part in ("train", "dev")
    )
    places = [[at for at, word in enumerate(each.words) if word.lower() in ("a", "an", "the")] for each in dev]
    rows = []
    for policy in ("birch", "neubig"):
        parted = [
            sum(
                len({(at, at + 1) for at in own} - set(pairwise(order)))
                for own, order in zip(places, orders, strict=True)
            )
            for orders in (oracle(dev, policy=policy), reorder(learn(train, LearnOptions(policy=policy)), dev))
        ]
        rows.append([policy, *map(str, parted)])
    title = f"Of {sum(map(len, places))} articles in pud-en-ja dev, those parted from the next word"
    show(title, ["policy", "oracle", "learn, then reorder"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scale, articles)}
    args = make_parser(__doc__, parts).parse_args()
    bench = Bench(args)
    for name in args.only:
        parts[name](bench)
