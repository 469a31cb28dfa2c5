"""From one parse to its lattices and best orders: where rules, syntax, the ranker and the budget meet."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, partial

import numpy as np

from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.errors import log
from latticereorder.lattice.lattice import Lattice, in_source_positions
from latticereorder.lattice.min_risk import least_risk_order
from latticereorder.lattice.move_chart import MoveSampler, pooled_swaps
from latticereorder.lattice.paper import exclusive, lattice_of_first_moves, lattice_of_moves
from latticereorder.lattice.prune import within_budget
from latticereorder.lattice.sampled import lattice_of_orders
from latticereorder.lattice.verb_final import VerbEndings
from latticereorder.limits import MAX_LATTICE_ARCS, MAX_REORDERED_WORDS
from latticereorder.options import WIDTH_PER_ARC
from latticereorder.ranker.ranker import Ranking
from latticereorder.ranker.scores import are_plausible
from latticereorder.reordering.candidates import Candidates
from latticereorder.reordering.explain import explain_lattice, explain_order
from latticereorder.reordering.plan import Plan, Recipe
from latticereorder.reordering.written_rules import Outcome, obeyed
from latticereorder.rules.move import END, NO_MOVES, RULE, START, Move, Moves
from latticereorder.runtime.compiled import Array

#: How many orders are sampled from the rules for each arc a word of the budget: with a ranker, and without one.
JOINED_SAMPLES, RULE_SAMPLES = 6, 32
#: With a ranker, rules below this probability propose nothing, as they make most of the matches and add nothing to its
#: orders; and the rest propose only as many moves as they would for this share of the budget.
JOINED_FLOOR, JOINED_SHARE = 0.05, 0.25
MAX_SAMPLES = 4096
#: An arc's probability comes from the weights of the orders that take it. The main samples weigh 1 together; these are
#: the weights of the best order, the base order, a user's move of probability 1, and all the rules' samples.
BEST_MASS, BASE_MASS, GIVEN_MASS, JOINED_MASS = 0.25, 0.001, 0.25, 0.2
#: Sampling from the ranker takes time square in the length, so very long sentences get fewer samples.
_MAX_SAMPLING_STEPS = 100_000_000
#: Rules are sampled only where all their branches pass the budget; or this many arcs, if no move has counts.
_EXACT_ARCS_BY_HAND = 5_000
_PAST_LIMIT = "%s: the whole lattice would pass the hard limit of %s arcs, so %s are kept"


class Proposals:
    """Rules are matched and scores computed once, however many recipes and budgets are asked for."""

    def __init__(self, plan: Plan, sentence: Sentence) -> None:
        self._plan, self._options, self._sentence = plan, plan.options, sentence
        if len(sentence) > MAX_REORDERED_WORDS:
            log.warning("%s: over %s words, so it keeps its order; split it up", sentence.place, MAX_REORDERED_WORDS)
        self._is_fixed = not 1 < len(sentence) <= MAX_REORDERED_WORDS
        self._monotone = tuple(range(len(sentence)))
        self._based, base = (sentence, None) if self._is_fixed else plan.base.apply(sentence)
        #: The order that forced moves give. All other moves are in its positions.
        self.base = base or self._monotone
        self._candidates = Candidates(plan, self._based)
        self._exact_lattices: dict[tuple[Recipe, float], Lattice | None] = {}
        self._paper_lattices: dict[tuple[Recipe, float], tuple[Lattice, Moves]] = {}

    @property
    def moves(self) -> Moves:
        """The moves that the options' own recipe and budget choose."""
        recipe, budget = self._plan.recipe, self._options.max_arcs_per_word
        if self._is_fixed:
            return NO_MOVES
        if recipe.weights == "paper":
            return self._by_paper(recipe, budget)[1]
        return self._candidates.chosen(recipe.families, budget)

    def describe(self, rule: int) -> tuple[str, str]:
        """The family and the text of a rule of `moves`."""
        return self._candidates.describe(self._plan.recipe.families, rule)

    def lattice(self, recipe: Recipe, budget: float) -> Lattice:
        """`budget` is in arcs a word. The verb-final filter is left to `filtered`."""
        if self._is_fixed:
            return Lattice.of_order(self._sentence.words, self._monotone)
        lattice = self._based_lattice(recipe, budget)
        return lattice if self.base is self._monotone else in_source_positions(lattice, self._sentence.words, self.base)

    def obeyed(self, order: Order) -> Order:
        """The order, with the moves of the written rules of probability 1."""
        return self._in_source(obeyed(self._in_base(order), self._written)) if self._written else order

    def outcome(self, order: Order) -> Outcome:
        return self._plan.written_rules.outcome(self._based, self._written, self._in_base(order))

    def explain_lattice(self) -> None:
        if not self._is_fixed:
            lattice = self._based_lattice(self._plan.recipe, self._options.max_arcs_per_word)
            explain_lattice(self._based, self.base, lattice, self.moves.listed(self.describe), self._other_cause)

    def explain_order(self, order: Order) -> None:
        """Beside a ranker, learned rules have no say in the best order."""
        moves = self.moves
        moves = moves.taken(np.flatnonzero(moves.rows[:, RULE] < 0)) if self._plan.recipe.by_ranker else moves
        listed = [*self._written, *moves.listed(self.describe)]
        explain_order(self._based, self.base, self._in_base(order), listed, self._other_cause)

    def pruned(self, lattice: Lattice, budget: float, required: Iterable[Order]) -> Lattice:
        return within_budget(lattice, budget * len(self._sentence) or math.inf, required, self._width(budget))

    def filtered(self, lattice: Lattice, budget: float) -> Lattice:
        if not self._options.verb_final:
            return lattice
        ending = VerbEndings(self._sentence, self._options).verb_final_paths(lattice)
        # The filter splits states, which can pass the budget again.
        return lattice if ending is None else self.pruned(ending, budget, [ending.best_order()])

    def searched_order(self, recipe: Recipe) -> Order | None:
        """The order of least risk, where that is the selection and needs no lattice."""
        budget = self._options.max_arcs_per_word
        if self._is_fixed or not self._selects_by_risk(recipe) or self._options.verb_final:
            return None
        if recipe.weights == "paper" or (not recipe.by_ranker and self._exact(recipe, budget) is not None):
            return None
        return self._in_source((self._ranking if recipe.by_ranker else self._sampler(recipe, budget)).best_order)

    def selected_order(self, recipe: Recipe, lattice: Lattice) -> Order:
        return (
            least_risk_order(lattice) if self._selects_by_risk(recipe) and not self._is_fixed else lattice.best_order()
        )

    def _in_source(self, order: Order) -> Order:
        return order if self.base is self._monotone else tuple(self.base[position] for position in order)

    def _in_base(self, order: Order) -> Order:
        return tuple(map(inverse(self.base).__getitem__, order))

    @property
    def _other_cause(self) -> str:
        return "the ranker" if self._plan.recipe.by_ranker else "merged states"

    @cached_property
    def _written(self) -> list[Move]:
        rules = self._plan.written_rules
        return rules.moves(self._candidates.encoded, self._sentence.place) if rules and not self._is_fixed else []

    def _based_lattice(self, recipe: Recipe, budget: float) -> Lattice:
        if recipe.weights == "paper":
            return self._by_paper(recipe, budget)[0]
        return self._by_ranker(recipe, budget) if recipe.by_ranker else self._by_rules(recipe, budget)

    def _selects_by_risk(self, recipe: Recipe) -> bool:
        return self._options.select == "min-risk" if self._options.select else recipe.by_ranker

    def _width(self, budget: float) -> int:
        """Wide places make long jumps, which Moses pays for everywhere."""
        return math.ceil(WIDTH_PER_ARC * budget) if self._options.max_width is None else self._options.max_width

    def _max_arcs(self, budget: float) -> int:
        return min(int(budget * len(self._based)) or MAX_LATTICE_ARCS, MAX_LATTICE_ARCS)

    def _by_paper(self, recipe: Recipe, budget: float) -> tuple[Lattice, Moves]:
        """Herrmann 3.3 over the likeliest moves that fit, and those moves."""
        if (recipe, budget) not in self._paper_lattices:
            moves, most = self._candidates.likeliest(recipe.families, budget), self._max_arcs(budget)
            lattice, count = lattice_of_first_moves(
                self._based.words, moves, recipe.recursive, most, self._width(budget)
            )
            if not budget and not self._options.max_width and count < len(moves.rows):
                log.warning(_PAST_LIMIT, self._sentence.place, f"{MAX_LATTICE_ARCS:,}", "its likeliest moves")
            self._paper_lattices[recipe, budget] = lattice, moves.taken(np.arange(count))
        return self._paper_lattices[recipe, budget]

    def _by_rules(self, recipe: Recipe, budget: float) -> Lattice:
        if (exact := self._exact(recipe, budget)) is not None:
            return self.pruned(exact, budget, [self._monotone])
        if not budget:
            log.warning(_PAST_LIMIT, self._sentence.place, f"{MAX_LATTICE_ARCS:,}", "sampled orders")
        sampler, samples = self._sampler(recipe, budget), self._samples(RULE_SAMPLES, budget)
        return self._merged(sampler.best_order, [(sampler.orders(samples), 1 / samples)], recipe, budget)

    def _by_ranker(self, recipe: Recipe, budget: float) -> Lattice:
        for_each_arc, sharpness = self._ranking.sampling
        samples = min(self._samples(for_each_arc, budget), _MAX_SAMPLING_STEPS // len(self._based) ** 2)
        sampled = [(self._ranking.orders(samples, sharpness), 1 / samples)]
        if self._ranking.joins_rules and recipe.families:
            samples, swaps = self._samples(JOINED_SAMPLES, budget), self._ranking.swaps
            by_rules = self._sampler(recipe, JOINED_SHARE * budget, JOINED_FLOOR).orders(samples, swaps)
            sampled.append((by_rules.compress(are_plausible(by_rules, swaps), 0), JOINED_MASS / samples))
        return self._merged(self._ranking.best_order, sampled, recipe, budget)

    def _samples(self, for_each_arc: float, budget: float) -> int:
        return min(round(for_each_arc * budget) or MAX_SAMPLES, MAX_SAMPLES)

    def _merged(self, best: Order, sampled: Sequence[tuple[Array, float]], recipe: Recipe, budget: float) -> Lattice:
        """The base order, the best order and each given move come first. Samples come with the weight of each."""
        length, given = len(self._based), self._candidates.given(recipe.families)[:MAX_SAMPLES]
        best = obeyed(best, self._written) if recipe.families == self._plan.recipe.families else best
        alone = [(*range(move.start), *move.positions, *range(move.end, length)) for move in given]
        orders = np.concatenate([np.array([self._monotone, best, *alone], np.int32), *(each for each, _ in sampled)])
        required = BASE_MASS, BEST_MASS, *(GIVEN_MASS * move.probability for move in given)
        counts = [1] * len(required) + [len(each) for each, _ in sampled]
        masses = np.array([*required, *(mass for _, mass in sampled)]).repeat(counts)
        bounds = self._max_arcs(budget), self._width(budget)
        return lattice_of_orders(self._based.words, orders, masses, len(required), *bounds)

    def _exact(self, recipe: Recipe, budget: float) -> Lattice | None:
        """The lattice with a branch for every move, if it is small enough to build."""
        if (recipe, budget) not in self._exact_lattices:
            moves, length = self._candidates.chosen(recipe.families, budget), len(self._based)
            are_learned = self._plan.model.rule_set.are_learned(moves)
            most = max(budget * length, 0 if are_learned.any() else _EXACT_ARCS_BY_HAND)
            most = min(most, MAX_LATTICE_ARCS) if budget else MAX_LATTICE_ARCS
            lattice = None
            if length + (moves.rows[:, END] - moves.rows[:, START]).sum() <= most:
                listed = exclusive(
                    moves.listed(partial(self._candidates.describe, recipe.families)), are_learned.tolist()
                )
                lattice = lattice_of_moves(self._based.words, listed, recipe.recursive, int(most))
            self._exact_lattices[recipe, budget] = lattice
        return self._exact_lattices[recipe, budget]

    def _sampler(self, recipe: Recipe, budget: float, floor: float = 0) -> MoveSampler:
        return MoveSampler(self._candidates.chosen(recipe.families, budget, floor), len(self._based), recipe.recursive)

    @cached_property
    def _ranking(self) -> Ranking:
        extra = self._candidates.extra(self._plan.recipe.families)
        evidence = pooled_swaps(NO_MOVES.overruled(extra), len(self._based)).clip(0, 1) if extra else None
        return self._plan.ranker.rank(self._candidates.encoded, self._options.break_weight, evidence)
