"""The one path from a sentence to its lattices and orders, which every command takes."""

from itertools import islice
from typing import NamedTuple

from latticereorder.builders import steps
from latticereorder.builders.builder import Budget
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import log
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.merge import with_rule_scores
from latticereorder.lattice.min_risk import least_risk_order, orders_by_risk
from latticereorder.lattice.unbroken import gathered, gathered_lattice
from latticereorder.lattice.verb_final import VerbEndings
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.reordering.parse import Parse
from latticereorder.reordering.plan import Plan, Recipe
from latticereorder.reordering.written_rules import Outcome
from latticereorder.rules.move import Span


class _Input(NamedTuple):
    parses: list[Parse]
    #: Of `--keep-spans`.
    spans: tuple[Span, ...]


class Pipeline:
    """One sentence's lattices and orders, each made once. A recipe or a budget that is left out is the plan's."""

    def __init__(self, plan: Plan, sentence: Sentence, *other_parses: Sentence) -> None:
        self._plan, self._sentence, self._other_parses = plan, sentence, other_parses
        if len(sentence) > MAX_REORDERED_WORDS:
            log.warning("%s: over %s words, so it keeps its order; split it up", sentence.place, MAX_REORDERED_WORDS)
        self.is_reordered = 1 < len(sentence) <= MAX_REORDERED_WORDS
        #: With walls and zones, and without: the rows of an analysis may differ in that.
        self._inputs: dict[bool, _Input] = {}
        self._lattices: dict[tuple[Recipe, Budget], Lattice] = {}

    @property
    def parse(self) -> Parse:
        """The first parse, as the plan's own recipe has it."""
        return self._input(self._plan.recipe).parses[0]

    def _input(self, recipe: Recipe) -> _Input:
        has_zones = self._plan.has_zones(recipe)
        if has_zones not in self._inputs:
            constraints, spans = self._plan.constraints(self._sentence) if has_zones else (None, self._sentence.spans)
            parses = [Parse(self._plan, parse, constraints) for parse in (self._sentence, *self._other_parses)]
            self._inputs[has_zones] = _Input(parses, spans)
        return self._inputs[has_zones]

    def lattice(self, recipe: Recipe | None = None, arcs_per_word: float | None = None) -> Lattice:
        recipe, budget = recipe or self._plan.recipe, self._plan.budget
        if arcs_per_word is not None:
            budget = budget._replace(arcs_per_word=arcs_per_word)
        if (recipe, budget) not in self._lattices:
            self._lattices[recipe, budget] = self._built(recipe, budget)
        return self._lattices[recipe, budget]

    def _built(self, recipe: Recipe, budget: Budget) -> Lattice:
        """The builder's lattice for each parse, and then the steps that all builders share."""
        sentence, options = self._sentence, self._plan.options
        if not self.is_reordered:
            return Lattice.of_order(sentence.words, range(len(sentence)))
        parses, spans = self._input(recipe)
        lattice, *others = [parse.lattice(recipe, budget) for parse in parses]
        bases = [parse.base for parse in parses]
        if others:
            lattice = steps.united([lattice, *others], bases, budget, sentence.place)
        if spans:
            best = parses[0].obeyed(self._searched(recipe) or lattice.best_order())
            lattice = steps.with_spans_whole(lattice, spans, best, bases, budget)
        if options.verb_final:
            lattice = steps.verb_final(lattice, VerbEndings(sentence, options), budget)
        return lattice

    def scored_lattice(self) -> Lattice:
        """The plan's lattice, with any messages and further scores that its options ask for."""
        lattice, options = self.lattice(), self._plan.options
        if options.explain and self.is_reordered:
            for parse in self._input(self._plan.recipe).parses:
                parse.explain_lattice()
        if not options.separate_scores:
            return lattice
        if not self.is_reordered:
            return with_rule_scores(lattice, lattice)
        parses, spans = self._input(self._plan.recipe)
        by_rules = parses[0].lattice(self._plan.recipe._replace(weights="rules"), self._plan.budget)
        if spans:
            by_rules = gathered_lattice(by_rules, by_rules.best_order(), spans)
        return with_rule_scores(lattice, by_rules)

    def order(self, recipe: Recipe | None = None) -> Order:
        """The best order. No lattice is built where the search needs none."""
        if not self.is_reordered:
            return tuple(range(len(self._sentence)))
        recipe = recipe or self._plan.recipe
        parses, spans = self._input(recipe)
        order = self._searched(recipe)
        if order is None:
            lattice = self.lattice(recipe)
            order = least_risk_order(lattice) if self._selects_by_risk(recipe) else lattice.best_order()
        if recipe.families == self._plan.recipe.families:
            order = parses[0].obeyed(order)
        return gathered(order, spans) if spans else order

    def explained_order(self) -> Order:
        """The plan's best order, with a message for each of its moves if the options ask for that."""
        order = self.order()
        self._explain(order)
        return order

    def n_best(self, count: int) -> list[tuple[Order, float]]:
        lattice, select = self.lattice(), self._plan.options.select
        if select is None:
            listed = lattice.n_best(count)
        else:
            ranked = orders_by_risk(lattice) if select == "min-risk" else (order for order, _ in lattice.n_best(count))
            first = self.order()
            others = islice((order for order in ranked if order != first), count - 1)
            listed = [(order, lattice.probability(order)) for order in (first, *others)]
        self._explain(listed[0][0])
        return listed

    def outcome(self, order: Order) -> Outcome:
        """What became of the hand-written rules in this order."""
        if not self.is_reordered:
            return self._plan.written_rules.outcome(self._sentence, [], order)
        return self.parse.outcome(order)

    def _explain(self, order: Order) -> None:
        if self._plan.options.explain and self.is_reordered:
            self.parse.explain_order(order)

    def _selects_by_risk(self, recipe: Recipe) -> bool:
        select = self._plan.options.select
        return select == "min-risk" if select else recipe.by_ranker

    def _searched(self, recipe: Recipe) -> Order | None:
        """The order of least risk, where that is the selection and the builder finds it with no lattice."""
        if self._other_parses or not self._selects_by_risk(recipe) or self._plan.options.verb_final:
            return None
        return self._input(recipe).parses[0].least_risk_order(recipe, self._plan.budget)
