"""What walls and zones do to the orders of models that are learned from text."""

import random
from collections.abc import Sequence
from contextlib import nullcontext
from statistics import mean
from unittest.mock import patch

from harness import Bench, make_parser, show
from verdict import LINKED_BY_PEOPLE, clean_model, pairs_of

import latticereorder as lr
from latticereorder.corpus.annotation.zones import zones_of
from latticereorder.corpus.reference import oracle_ranks, order_distance
from latticereorder.corpus.sentence import inverse

SENTENCE_MARKS = (".", "!", "?")


def broken_zones(lattice: lr.Lattice) -> int:
    """How many zones some path breaks: an arc reads a word outside an open one, or inside it out of turn."""
    broken = 0
    for start, end in zones_of(lattice.words):
        zone = (1 << end) - (1 << start)
        for source, _, position, _ in lattice.arcs:
            read = lattice.coverages[source] & zone
            if start <= position < end:
                is_wrong = (position == start) != (read == 0) or (position == end - 1) != (read | 1 << position == zone)
            else:
                is_wrong = read not in (0, zone)
            if is_wrong:
                broken += 1
                break
    return broken


def crosses(order: Sequence[int], wall: int) -> bool:
    places = inverse(order)
    return 0 < wall < len(order) and max(places[:wall]) > min(places[wall:])


def row(bench: Bench, reorderer: lr.Reorderer, corpus: str, part: str) -> list[str]:
    lines = [source for source, _ in pairs_of(bench, corpus, None, part)]
    marked = [lr.Sentence(line) for line in lines if zones_of(line.split())]
    zones = sum(len(zones_of(each.words)) for each in marked)
    in_best = sum(broken_zones(lr.Lattice.of_order(each.words, reorderer.order(each))) for each in marked)
    in_lattice = sum(broken_zones(reorderer.lattice(each)) for each in marked)
    joins = list(zip(lines[::2], lines[1::2], strict=False))
    crossing = [crosses(reorderer.order(f"{first} {second}"), len(first.split())) for first, second in joins]
    after_mark = [
        crossed
        for crossed, (first, _) in zip(crossing, joins, strict=True)
        if first.rstrip(" \"'“”»«)").endswith(SENTENCE_MARKS)
    ]
    distances = []
    for sentence in lr.Corpus(*(bench.file(LINKED_BY_PEOPLE[corpus], part, kind) for kind in ("src", "align"))):
        ranks = oracle_ranks(sentence.words, sentence.links)
        order = reorderer.order(sentence)
        distances.append(order_distance(order, ranks))
    shares = f"{mean(crossing):.1%}", f"{mean(after_mark):.1%}"
    return [f"{zones:,}", f"{in_best:,}", f"{in_lattice:,}", *shares, f"{mean(distances):.4f}"]


def with_markup(sentence: lr.Sentence, dice: random.Random) -> tuple[list[str], list[int | None]]:
    """Tags round a few words that stay together in the target; and each token's position without them."""
    ranks = oracle_ranks(sentence.words, sentence.links)
    spans = [(start, start + size) for size in (1, 2, 3) for start in range(len(ranks) - size + 1)]
    start, end = dice.choice([(a, b) for a, b in spans if max(ranks[a:b]) - min(ranks[a:b]) < b - a])
    words, positions = sentence.words, range(len(sentence))
    tokens = [*words[:start], "<b>", *words[start:end], "</b>", *words[end:]]
    return tokens, [*positions[:start], None, *positions[start:end], None, *positions[end:]]


def markup_row(bench: Bench, reorderer: lr.Reorderer, corpus: str, part: str) -> list[str]:
    """The distance by people's links with a pair of tags in each sentence: hidden from the ranker, and not."""
    sentences = list(lr.Corpus(*(bench.file(LINKED_BY_PEOPLE[corpus], part, kind) for kind in ("src", "align"))))
    cells = []
    for switch in (nullcontext(), patch("latticereorder.builders.ranker.paired_tags", lambda *_: ([], []))):
        dice, distances = random.Random(1), []
        with switch:
            for sentence in sentences:
                (tokens, positions), ranks = with_markup(sentence, dice), oracle_ranks(sentence.words, sentence.links)
                order = [positions[at] for at in reorderer.order(" ".join(tokens)) if positions[at] is not None]
                distances.append(order_distance(order, ranks))
        cells.append(f"{mean(distances):.4f}")
    return cells


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--part", choices=("dev", "test"), default="test")
    parser.add_argument("--pairs", type=int, metavar="N", help="how many pairs to learn from (default: all)")
    args = parser.parse_args()
    bench, rows, markup_rows = Bench(args), [], []
    for corpus in LINKED_BY_PEOPLE:
        model = clean_model(bench, corpus, args.pairs)
        for name, zones in (("--no-zones", False), ("default", None)):
            rows.append(
                [corpus, name, *row(bench, lr.Reorderer(model, lr.BuildOptions(zones=zones)), corpus, args.part)]
            )
        markup_rows.append([corpus, *markup_row(bench, lr.Reorderer(model), corpus, args.part)])
    show("With markup", ["corpus", "default", "if the ranker sees the tags"], markup_rows)
    header = ["corpus", "", "zones", "broken by the best order", "by some path", "joined lines in which words cross"]
    show("Walls and zones", [*header, "where the first has a sentence mark", "distance by people's links"], rows)
