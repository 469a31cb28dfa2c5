"""The one path from a sentence to its lattices and orders, which every command takes."""

from itertools import islice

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


class Pipeline:
    """One sentence's lattices and orders, each made once. A recipe or a budget that is left out is the plan's."""

    def __init__(self, plan: Plan, sentence: Sentence, *other_parses: Sentence) -> None:
        self._plan, self._sentence = plan, sentence
        #: Empty for a sentence that is too short or too long to reorder.
        self.parses: list[Parse] = []
        if len(sentence) > MAX_REORDERED_WORDS:
            log.warning("%s: over %s words, so it keeps its order; split it up", sentence.place, MAX_REORDERED_WORDS)
        elif len(sentence) > 1:
            self.parses = [Parse(plan, parse) for parse in (sentence, *other_parses)]
        self._lattices: dict[tuple[Recipe, Budget], Lattice] = {}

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
        if not self.parses:
            return Lattice.of_order(sentence.words, range(len(sentence)))
        lattice, *others = [parse.lattice(recipe, budget) for parse in self.parses]
        bases = [parse.base for parse in self.parses]
        if others:
            lattice = steps.united([lattice, *others], bases, budget, sentence.place)
        if sentence.spans:
            best = self.parses[0].obeyed(self._searched(recipe) or lattice.best_order())
            lattice = steps.with_spans_whole(lattice, sentence.spans, best, bases, budget)
        if options.verb_final:
            lattice = steps.verb_final(lattice, VerbEndings(sentence, options), budget)
        return lattice

    def scored_lattice(self) -> Lattice:
        """The plan's lattice, with any messages and further scores that its options ask for."""
        lattice, options = self.lattice(), self._plan.options
        if options.explain:
            for parse in self.parses:
                parse.explain_lattice()
        if not options.separate_scores:
            return lattice
        if not self.parses:
            return with_rule_scores(lattice, lattice)
        by_rules = self.parses[0].lattice(self._plan.recipe._replace(weights="rules"), self._plan.budget)
        if self._sentence.spans:
            by_rules = gathered_lattice(by_rules, by_rules.best_order(), self._sentence.spans)
        return with_rule_scores(lattice, by_rules)

    def order(self, recipe: Recipe | None = None) -> Order:
        """The best order. No lattice is built where the search needs none."""
        if not self.parses:
            return tuple(range(len(self._sentence)))
        recipe = recipe or self._plan.recipe
        order = self._searched(recipe)
        if order is None:
            lattice = self.lattice(recipe)
            order = least_risk_order(lattice) if self._selects_by_risk(recipe) else lattice.best_order()
        if recipe.families == self._plan.recipe.families:
            order = self.parses[0].obeyed(order)
        return gathered(order, self._sentence.spans) if self._sentence.spans else order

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
        if not self.parses:
            return self._plan.written_rules.outcome(self._sentence, [], order)
        return self.parses[0].outcome(order)

    def _explain(self, order: Order) -> None:
        if self._plan.options.explain and self.parses:
            self.parses[0].explain_order(order)

    def _selects_by_risk(self, recipe: Recipe) -> bool:
        select = self._plan.options.select
        return select == "min-risk" if select else recipe.by_ranker

    def _searched(self, recipe: Recipe) -> Order | None:
        """The order of least risk, where that is the selection and the builder finds it with no lattice."""
        if len(self.parses) > 1 or not self._selects_by_risk(recipe) or self._plan.options.verb_final:
            return None
        return self.parses[0].least_risk_order(recipe, self._plan.budget)
