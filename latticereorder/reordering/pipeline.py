"""The one path from a sentence to its lattices and orders, which every command takes."""

from itertools import islice

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.lattice.compact import unite
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.merge import with_rule_scores
from latticereorder.lattice.min_risk import orders_by_risk
from latticereorder.lattice.unbroken import gathered, gathered_lattice, in_units, units_of
from latticereorder.reordering.plan import Plan, Recipe
from latticereorder.reordering.proposals import Proposals


class Pipeline:
    """One sentence's lattices and orders, each made once. A recipe or a budget that is left out is the plan's."""

    def __init__(self, plan: Plan, sentence: Sentence, *other_parses: Sentence) -> None:
        self._plan, self._sentence = plan, sentence
        self._parses = [Proposals(plan, parse) for parse in (sentence, *other_parses)]
        #: Those of the first parse.
        self.proposals = self._parses[0]
        self._lattices: dict[tuple[Recipe, float], Lattice] = {}

    def lattice(self, recipe: Recipe | None = None, budget: float | None = None) -> Lattice:
        """The union over the parses, with the spans whole, within the budget, and filtered."""
        key = recipe or self._plan.recipe, self._plan.options.max_arcs_per_word if budget is None else budget
        if key not in self._lattices:
            self._lattices[key] = self._built(*key)
        return self._lattices[key]

    def scored_lattice(self) -> Lattice:
        """The plan's lattice, with any further scores that its options ask for."""
        lattice, options = self.lattice(), self._plan.options
        for parse in self._parses if options.explain else ():
            parse.explain_lattice()
        if not options.separate_scores:
            return lattice
        by_rules = self.proposals.lattice(self._plan.recipe._replace(weights="rules"), options.max_arcs_per_word)
        if self._sentence.spans:
            by_rules = gathered_lattice(by_rules, by_rules.best_order(), self._sentence.spans)
        return with_rule_scores(lattice, by_rules)

    def order(self, recipe: Recipe | None = None) -> Order:
        """The best order. No lattice is built where the search needs none."""
        recipe, spans = recipe or self._plan.recipe, self._sentence.spans
        order = self._searched(recipe) or self.proposals.selected_order(recipe, self.lattice(recipe))
        if recipe.families == self._plan.recipe.families:
            order = self.proposals.obeyed(order)
        return gathered(order, spans) if spans else order

    def explained_order(self) -> Order:
        """The plan's best order, with a message for each of its moves if the options ask for that."""
        order = self.order()
        if self._plan.options.explain:
            self.proposals.explain_order(order)
        return order

    def n_best(self, count: int) -> list[tuple[Order, float]]:
        lattice, options = self.lattice(), self._plan.options
        if options.select is None:
            listed = lattice.n_best(count)
        else:
            ranked = orders_by_risk(lattice) if options.select == "min-risk" else iter(dict(lattice.n_best(count)))
            first = self.order()
            others = islice(filter(first.__ne__, ranked), count - 1)
            listed = [(order, lattice.probability(order)) for order in (first, *others)]
        if options.explain:
            self.proposals.explain_order(listed[0][0])
        return listed

    def _searched(self, recipe: Recipe) -> Order | None:
        return self.proposals.searched_order(recipe) if len(self._parses) == 1 else None

    def _built(self, recipe: Recipe, budget: float) -> Lattice:
        parses, spans = self._parses, self._sentence.spans
        lattice = unite([parse.lattice(recipe, budget) for parse in parses], self._sentence.place)
        if len(parses) > 1:
            lattice = self.proposals.pruned(lattice, budget, [parse.base for parse in parses])
        if spans:
            best = self.proposals.obeyed(self._searched(recipe) or lattice.best_order())
            units = units_of(best, spans)
            required = [in_units(order, units) for order in (best, *(parse.base for parse in parses))]
            lattice = self.proposals.pruned(gathered_lattice(lattice, best, spans), budget, required)
        return self.proposals.filtered(lattice, budget)
