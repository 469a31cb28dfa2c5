"""How the verdict of `learn` tracks the distance by people's links, and what its filter does for noisy corpora."""

import logging
import math
import random
import re
from collections.abc import Callable
from statistics import mean
from unittest.mock import patch

from harness import Bench, make_parser, show

import latticereorder as lr
from latticereorder.corpus import noise
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.reference import oracle_ranks, order_distance
from latticereorder.errors import collected_messages
from latticereorder.reordering.common_words import CommonWords, word_counts

#: Each corpus, and the set that people linked.
LINKED_BY_PEOPLE = {"news-de-en": "rwth-de-en", "kyoto-en-ja": "kftt-en-ja"}
SIZES = (100, 300, 1000, 3000, 10_000, None)
#: The language of each corpus's source.
SOURCES = {name: name.split("-")[1] for name in ("tanaka-en-ja", "wmt-de-en", "pud-en-ja", "pud-ja-en", "pud-ar-en")}
Pairs = list[tuple[str, str]]


def pairs_of(bench: Bench, corpus: str, size: int | None = None, part: str = "train") -> Pairs:
    """So many pairs, at even steps from the first."""
    sides = ([line for _, line in read_lines(bench.file(corpus, part, kind))] for kind in ("src", "tgt"))
    pairs = list(zip(*sides, strict=True))
    return pairs if size is None else pairs[:: max(len(pairs) // size, 1)][:size]


def shifted(pairs: Pairs) -> Pairs:
    return [(source, target) for (source, _), (_, target) in zip(pairs, [*pairs[1:], pairs[0]], strict=True)]


def with_wrong_targets(pairs: Pairs) -> Pairs:
    """Three in ten get the target of another pair of their length."""
    dice, spoiled = random.Random(1), list(pairs)
    chosen = sorted(dice.sample(range(len(pairs)), 3 * len(pairs) // 10), key=lambda at: len(pairs[at][1].split()))
    for own, other in zip(chosen, [*chosen[1:], chosen[0]], strict=True):
        spoiled[own] = pairs[own][0], pairs[other][1]
    return spoiled


def with_copies(pairs: Pairs) -> Pairs:
    """As many untranslated copies as there are pairs."""
    return [each for source, target in pairs for each in ((source, target), (source, source))]


SPOILERS: dict[str, Callable[[Pairs], Pairs]] = {
    "shifted by a line": shifted,
    "30% wrong": with_wrong_targets,
    "50% copies": with_copies,
}


def learned(pairs: Pairs, **options: object) -> tuple[lr.Model, list[str]]:
    """The model, and the start of each warning."""
    corpus = lr.Corpus([source for source, _ in pairs], target=[target for _, target in pairs], source_format="text")
    with collected_messages() as messages:
        model = lr.learn(corpus, lr.LearnOptions(**options))
    warnings = [text % values for level, text, values in messages if level >= logging.WARNING]
    return model, [
        re.split("[:;(]|, first", warning.partition(": ")[2])[0].strip() for warning in warnings if ": " in warning
    ]


def clean_model(bench: Bench, corpus: str, size: int | None) -> lr.Model:
    path = bench.models / f"{corpus}.{size or 'all'}.from-text.model"
    if not path.exists():
        learned(pairs_of(bench, corpus, size))[0].save(path)
    return lr.load_model(path)


def distance(bench: Bench, model: lr.Model | None, corpus: str, part: str) -> float:
    """By people's links. With no model, that of the source order."""
    files = (bench.file(LINKED_BY_PEOPLE[corpus], part, kind) for kind in ("src", "align"))
    reorderer, distances = model and lr.Reorderer(model), []
    for sentence in lr.Corpus(*files):
        ranks = oracle_ranks(sentence.words, sentence.links)
        order = reorderer.order(sentence) if reorderer else range(len(sentence))
        distances.append(order_distance(order, ranks))
    return mean(distances)


def verdict_cells(bench: Bench, model: lr.Model, corpus: str) -> list[str]:
    verdict, true = model.verdict, distance(bench, model, corpus, "test")
    gain = "" if verdict.interval is None else "{:.3f} [{:.3f}, {:.3f}]".format(verdict.gain, *verdict.interval)
    said = "better" if verdict.is_better else verdict.cause.partition(";")[0]
    by_people = f"{distance(bench, None, corpus, 'test') - true:.3f}"
    return [f"{sum(verdict.left_out.values()):,}", gain, said, by_people, f"{true:.3f}"]


VERDICT_COLUMNS = ["left out", "gain by the verdict", "verdict", "gain by people's links", "distance"]


def curve(bench: Bench, corpus: str, size: int | None) -> None:
    sizes = [each for each in SIZES if size is None or (each or math.inf) <= size]
    rows = [[f"{each or 'all'}", *verdict_cells(bench, clean_model(bench, corpus, each), corpus)] for each in sizes]
    show(f"{corpus}, clean", ["pairs", *VERDICT_COLUMNS], rows)


def spoiled(bench: Bench, corpus: str, size: int | None) -> None:
    rows = []
    for name, spoil in SPOILERS.items():
        model, warnings = learned(spoil(pairs_of(bench, corpus, size)))
        rows.append([name, *verdict_cells(bench, model, corpus), "; ".join(warnings)])
    show(f"{corpus}, spoiled", ["", *VERDICT_COLUMNS, "warnings"], rows)


def weighted_finish(check: noise.NoiseCheck, filters: bool, finish: Callable = noise.NoiseCheck.finish) -> object:
    """Keeps each pair with a chance that rises with its score, which on average is the same as weighting it so."""
    dice = random.Random(1)
    for at, score in enumerate(check._scores):
        check._scores[at] = score + 0.15 * math.log(1 / dice.uniform(1e-9, 1 - 1e-9) - 1)
    return finish(check, filters)


def ablation(bench: Bench, corpus: str, size: int | None) -> None:
    """On the dev part."""
    rows = []
    for count in (1000, size or 10_000):
        clean = pairs_of(bench, corpus, count)
        wrong = with_wrong_targets(clean)
        models = [clean_model(bench, corpus, count), learned(clean, filter=False)[0]]
        models += [learned(wrong)[0], learned(wrong, filter=False)[0]]
        with patch.object(noise.NoiseCheck, "finish", weighted_finish):
            models.append(learned(wrong)[0])
        rows.append([f"{count:,}", *(f"{distance(bench, model, corpus, 'dev'):.3f}" for model in models)])
    show(corpus, ["pairs", "clean", "clean, --no-filter", "30% wrong", "--no-filter", "weighted"], rows)


def alarms(bench: Bench) -> None:
    """What the other corpora lose, and how much of its usual share a corpus's commonest words have in other texts."""
    rows = []
    for corpus in SOURCES:
        model, warnings = learned(pairs_of(bench, corpus), ranker="none")
        left_out = ", ".join(f"{count:,} {reason}" for reason, count in model.verdict.left_out.items())
        noisy = [warning for warning in warnings if "clearly better" not in warning]
        rows.append([corpus, f"{model.verdict.pairs_read:,}", left_out, "; ".join(noisy)])
    show("Other corpora", ["corpus", "pairs", "left out", "warnings of noise"], rows)
    languages = SOURCES | {"news-de-en": "de", "news-en-de": "en", "kyoto-en-ja": "en"}
    parts: dict[bool, list[float]] = {True: [], False: []}
    for trained, language in languages.items():
        common = CommonWords.of(word_counts(source.split() for source, _ in pairs_of(bench, trained)))
        for tested, other in languages.items():
            counts = word_counts(source.split() for source, _ in pairs_of(bench, tested, None, "dev")[:50])
            parts[language == other].append(common.share_in(counts) / common.share)
    rows = [
        [name, f"{min(own):.2f}", f"{max(own):.2f}"]
        for name, own in zip(("same", "other"), parts.values(), strict=True)
    ]
    show("The commonest words' part of their usual share", ["language", "least", "most"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (curve, spoiled, ablation)}
    parser = make_parser(__doc__, [*parts, "alarms"])
    parser.add_argument("--corpus", nargs="+", choices=LINKED_BY_PEOPLE, default=list(LINKED_BY_PEOPLE))
    parser.add_argument("--pairs", type=int, metavar="N", help="the most pairs to learn from (default: all)")
    args = parser.parse_args()
    bench = Bench(args)
    for name in args.only:
        if name == "alarms":
            alarms(bench)
            continue
        for corpus in args.corpus:
            parts[name](bench, corpus, args.pairs)
