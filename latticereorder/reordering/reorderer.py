"""The lattice and the best order of one sentence at a time."""

from collections.abc import Sequence
from itertools import islice

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.lattice.compact import unite
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.risk import orders_by_risk
from latticereorder.lattice.rule_scores import with_rule_scores
from latticereorder.options import BuildOptions
from latticereorder.reordering.model import Model
from latticereorder.reordering.plan import Plan
from latticereorder.reordering.proposals import Proposals
from latticereorder.reordering.unbroken import gathered, gathered_lattice, in_units, units_of


class Reorderer:
    """Applies a model, syntax options or both. Several parses of a sentence unite their lattices."""

    def __init__(self, model: Model | None = None, options: BuildOptions | None = None) -> None:
        self.plan = Plan(model, options)

    def lattice(self, sentence: Sentence, *other_parses: Sentence) -> Lattice:
        """No path breaks one of the sentence's `spans`."""
        parses = [Proposals(self.plan, parse) for parse in (sentence, *other_parses)]
        lattice = self._united(parses, sentence)
        if not self.plan.options.separate_scores:
            return lattice
        by_rules = parses[0].lattice(self.plan.recipe._replace(by_ranker=False), self.plan.options.max_arcs_per_word)
        if sentence.spans:
            by_rules = gathered_lattice(by_rules, by_rules.best_order(), sentence.spans)
        return with_rule_scores(lattice, by_rules)

    def order(self, sentence: Sentence, *other_parses: Sentence) -> Order:
        """By the selection in the options: by default least risk for the ranker, and else the likeliest."""
        parses = [Proposals(self.plan, parse) for parse in (sentence, *other_parses)]
        if searched := self._searched(parses):
            return gathered(searched, sentence.spans) if sentence.spans else searched
        return parses[0].selected_order(self.plan.recipe, self._united(parses, sentence))

    def n_best(self, count: int, sentence: Sentence, *other_parses: Sentence) -> list[tuple[Order, float]]:
        """The likeliest orders with their probabilities; under `min-risk`, `order` and then the least risky."""
        lattice = self.lattice(sentence, *other_parses)
        if self.plan.options.select != "min-risk":
            return lattice.n_best(count)
        first = self.order(sentence, *other_parses)
        others = islice((order for order in orders_by_risk(lattice) if order != first), count - 1)
        return [(order, lattice.probability(order)) for order in (first, *others)]

    def _searched(self, parses: Sequence[Proposals]) -> Order | None:
        return parses[0].searched_order(self.plan.recipe) if len(parses) == 1 else None

    def _united(self, parses: Sequence[Proposals], sentence: Sentence) -> Lattice:
        budget = self.plan.options.max_arcs_per_word
        lattice = unite([parse.lattice(self.plan.recipe, budget) for parse in parses], sentence.place)
        if len(parses) > 1:
            lattice = parses[0].pruned(lattice, budget, [parse.base for parse in parses])
        if sentence.spans:
            best = self._searched(parses) or lattice.best_order()
            units = units_of(best, sentence.spans)
            required = [in_units(order, units) for order in (best, *(parse.base for parse in parses))]
            lattice = parses[0].pruned(gathered_lattice(lattice, best, sentence.spans), budget, required)
        return parses[0].filtered(lattice, budget)
