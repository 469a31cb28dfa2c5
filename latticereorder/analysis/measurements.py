"""Everything that the analysis wants to know about one sentence."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from latticereorder.analysis.systems import CURVE_BUDGETS, System
from latticereorder.corpus.reference import oracle_ranks, order_distance
from latticereorder.corpus.sentence import Order, Sentence, order_of
from latticereorder.evaluation.permutation import NOT_SCORED, OrderScorer, Ratio
from latticereorder.formats.jsonl import to_json
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.move_chart import mean_swaps
from latticereorder.lattice.oracle import closest_order, closest_paths
from latticereorder.lattice.verb_final import VerbEndings
from latticereorder.options import POLICY
from latticereorder.reordering.parse import Parse
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan, Recipe

PATH_METRICS = ("distance", "tau", "chunk", "fuzzy", "nakagawa_tau", "nakagawa_fuzzy")
#: Each is a numerator and a denominator for each sentence and row.
MEASURES = (
    *(f"{path}_{metric}" for path in ("best", "oracle") for metric in PATH_METRICS),
    *("arcs", "arcs_per_word", "holds_oracle", "verb_final_some_path", "verb_final_best_path"),
)


class Measured(NamedTuple):
    sentence: Sentence
    #: For each row, the parts of `MEASURES`.
    statistics: list[list[float]]
    path_counts: list[int]
    #: For each selected system and budget, the arcs and the oracle distance.
    curves: list[list[tuple[int, float]]]
    reference: Order
    #: Of the last selected system: its lattice, best order, oracle path, and the words that the best order misplaces.
    lattice: Lattice
    best: Order
    oracle: Order
    misplaced: list[int]
    #: By rule and by whether it removes (-1), keeps (0) or adds (1) inversions when it applies alone.
    rule_effects: Counter[tuple[str, int]]
    #: Where a decoder will run: for each row, its lattice and the lattice of its oracle's ties, as JSON.
    for_decoder: list[tuple[str, str]]


@dataclass(frozen=True)
class Measurer:
    plan: Plan
    systems: Sequence[System]
    selected: Sequence[System]
    policy: str | None
    keeps_lattices: bool

    def __call__(self, sentence: Sentence) -> Measured:
        scorer, budget = _SentenceLattices(self.plan, sentence, self.policy), self.plan.options.max_arcs_per_word
        lattices = [scorer.lattice(system.recipe, budget) for system in self.systems]
        bests = [scorer.best(system.recipe) for system in self.systems]
        sized = [[scorer.lattice(system.recipe, size) for size in CURVE_BUDGETS] for system in self.selected]
        main, ranks = self.systems.index(self.selected[-1]), scorer.ranks
        return Measured(
            sentence,
            statistics=list(map(scorer.statistics, lattices, bests)),
            path_counts=[lattice.count_paths() for lattice in lattices],
            curves=[[(each.arc_count, scorer.distance(scorer.oracle(each))) for each in curve] for curve in sized],
            reference=order_of(ranks),
            lattice=lattices[main],
            best=bests[main],
            oracle=scorer.oracle(lattices[main]),
            misplaced=misplaced(bests[main], ranks),
            rule_effects=_rule_effects(scorer.pipeline.parse, ranks) if scorer.pipeline.is_reordered else Counter(),
            for_decoder=[
                (to_json(each), to_json(closest_paths(each, ranks))) for each in lattices if self.keeps_lattices
            ],
        )


class _SentenceLattices:
    """One sentence's reference and lattices. Rows often share a lattice or an order, which is then measured once."""

    def __init__(self, plan: Plan, sentence: Sentence, policy: str | None) -> None:
        self.pipeline, self._sentence = Pipeline(plan, sentence), sentence
        self.ranks = oracle_ranks(sentence.words, sentence.links, policy or POLICY)
        self._endings = VerbEndings(sentence, plan.options)
        self._verb = self._endings.final_verb(order_of(self.ranks))
        self._scored = cache(OrderScorer(sentence, PATH_METRICS, policy))
        self._monotone = Lattice.of_order(sentence.words, range(len(sentence)))
        # By identity: the pipeline keeps every lattice alive.
        self._oracles: dict[int, Order] = {}

    def lattice(self, recipe: Recipe | None, budget: float) -> Lattice:
        return self._monotone if recipe is None else self.pipeline.lattice(recipe, budget)

    def best(self, recipe: Recipe | None) -> Order:
        return tuple(range(len(self._sentence))) if recipe is None else self.pipeline.order(recipe)

    def oracle(self, lattice: Lattice) -> Order:
        if id(lattice) not in self._oracles:
            self._oracles[id(lattice)] = closest_order(lattice, self.ranks)
        return self._oracles[id(lattice)]

    def distance(self, order: Order) -> float:
        return order_distance(order, self.ranks)

    def statistics(self, lattice: Lattice, best: Order) -> list[float]:
        oracle, is_known = self.oracle(lattice), not self._sentence.is_placeholder
        ratios: list[Ratio] = [*self._scored(best), *self._scored(oracle)]
        ratios += [(lattice.arc_count, 1), (lattice.arc_count, len(self._sentence))]
        ratios.append((is_known and [self.ranks[position] for position in oracle] == sorted(self.ranks), is_known))
        if self._verb is None:
            ratios += [NOT_SCORED, NOT_SCORED]
        else:
            ratios.append((self._endings.some_path_ends_in(lattice, self._verb), 1))
            ratios.append((self._endings.ends_in(best, self._verb), 1))
        return [part for ratio in ratios for part in ratio]


def misplaced(order: Order, ranks: Sequence[int]) -> list[int]:
    """The fewest words that must move to give the reference: those outside a longest run that is in order."""
    ends: list[tuple[int, int]] = []
    previous = []
    for place, position in enumerate(order):
        length = bisect_left(ends, (ranks[position], place))
        previous.append(ends[length - 1][1] if length else -1)
        ends[length : length + 1] = [(ranks[position], place)]
    in_order, place = set(), ends[-1][1] if ends else -1
    while place >= 0:
        in_order.add(place)
        place = previous[place]
    return [position for place, position in enumerate(order) if place not in in_order]


def _rule_effects(parse: Parse, ranks: Sequence[int]) -> Counter[tuple[str, int]]:
    moves = parse.moves()
    if not len(moves.rows):
        return Counter()
    based = np.take(ranks, parse.base)
    # At [i, j]: 1 if swapping the two adds an inversion, and -1 if it removes one.
    effects = np.sign(mean_swaps(moves, np.sign(based - based[:, None]).astype(np.float32))[0]).astype(int).tolist()
    return Counter(zip([parse.describe(rule)[1] for rule in moves.rows["rule"].tolist()], effects, strict=True))
