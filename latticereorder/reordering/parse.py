"""One parse of a sentence under a plan: its base order, and its builders."""

from functools import cached_property

import numpy as np

from latticereorder.builders.builder import Budget, Builder
from latticereorder.builders.candidates import Candidates, MatchedSentence
from latticereorder.builders.paper import PaperBuilder
from latticereorder.builders.ranker import RankerBuilder
from latticereorder.builders.rules import RulesBuilder
from latticereorder.builders.steps import in_source_positions
from latticereorder.corpus.constraints import Constraints
from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.lattice.lattice import Lattice
from latticereorder.ranker.word_vectors import vectors_of
from latticereorder.reordering.explain import explain_lattice, explain_order
from latticereorder.reordering.plan import Plan, Recipe
from latticereorder.reordering.written_rules import Outcome
from latticereorder.rules.move import Move, Moves, obeyed
from latticereorder.runtime.compiled import Array


class Parse:
    """Builders see the sentence in its base order, which forced moves give. Callers see the source's positions."""

    def __init__(self, plan: Plan, sentence: Sentence, constraints: Constraints | None) -> None:
        self._plan, self._words = plan, sentence.words
        self._sentence, forced = plan.base.apply(sentence, constraints)
        self._constraints = constraints.reordered(forced) if constraints and forced else constraints
        self._is_forced = forced is not None
        self.base = forced or tuple(range(len(sentence)))
        self._builders: dict[Recipe, Builder] = {}

    def lattice(self, recipe: Recipe, budget: Budget) -> Lattice:
        lattice = self._builder(recipe).lattice(budget)
        return in_source_positions(lattice, self._words, self.base) if self._is_forced else lattice

    def least_risk_order(self, recipe: Recipe, budget: Budget) -> Order | None:
        order = self._builder(recipe).least_risk_order(budget)
        return None if order is None else self._in_source(order)

    def obeyed(self, order: Order) -> Order:
        """The order, with the moves of the written rules of probability 1."""
        return self._in_source(obeyed(self._in_base(order), self._written)) if self._written else order

    def outcome(self, order: Order) -> Outcome:
        return self._plan.written_rules.outcome(self._sentence, self._written, self._in_base(order))

    def moves(self) -> Moves:
        """Of the plan's own lattice, in the positions of the base order."""
        return self._builder(self._plan.recipe).moves(self._plan.budget)

    def describe(self, rule: int) -> tuple[str, str]:
        """The family and the text of a rule of `moves`."""
        return self._own_candidates.describe(rule)

    def explain_lattice(self) -> None:
        lattice = self._builder(self._plan.recipe).lattice(self._plan.budget)
        explain_lattice(self._sentence, self.base, lattice, self.moves().listed(self.describe), self._other_cause)

    def explain_order(self, order: Order) -> None:
        moves = self.moves()
        if self._plan.recipe.by_ranker:  # Beside a ranker, learned rules have no say in the best order.
            moves = moves.taken(np.flatnonzero(moves.rows["rule"] < 0))
        listed = [*self._written, *moves.listed(self.describe)]
        explain_order(self._sentence, self.base, self._in_base(order), listed, self._other_cause)

    def _builder(self, recipe: Recipe) -> Builder:
        if recipe not in self._builders:
            self._builders[recipe] = self._new_builder(recipe)
        return self._builders[recipe]

    def _new_builder(self, recipe: Recipe) -> Builder:
        candidates = self._own_candidates
        if recipe.families != candidates.families:
            candidates = Candidates(self._matched, recipe.families, written=[])
        if recipe.weights == "paper":
            return PaperBuilder(candidates, recipe.recursive)
        if recipe.weights == "rules":
            return RulesBuilder(candidates, recipe.recursive)
        plan, verdict = self._plan, self._plan.model.verdict
        keeps_order = verdict is not None and verdict.keeps_source_order
        return RankerBuilder(
            candidates, recipe.recursive, plan.ranker, plan.options.break_weight, self._vectors, keeps_order
        )

    @cached_property
    def _vectors(self) -> Array | None:
        return None if self._plan.encoder is None else vectors_of(self._plan.encoder, self._words, self.base)

    @cached_property
    def _matched(self) -> MatchedSentence:
        plan = self._plan  # Holding `self` would make a cycle, and keep large arrays until the next collection.
        return MatchedSentence(
            self._sentence, self._constraints, lambda: plan.model.rule_set, plan.extra_rules, plan.offered
        )

    @cached_property
    def _own_candidates(self) -> Candidates:
        return Candidates(self._matched, self._plan.recipe.families, self._written)

    @cached_property
    def _written(self) -> list[Move]:
        rules = self._plan.written_rules
        return self._matched.allowed(rules.moves(self._matched.encoded, self._sentence.place)) if rules else []

    @property
    def _other_cause(self) -> str:
        return "the ranker" if self._plan.recipe.by_ranker else "merged states"

    def _in_source(self, order: Order) -> Order:
        return tuple(self.base[position] for position in order) if self._is_forced else order

    def _in_base(self, order: Order) -> Order:
        places = inverse(self.base)
        return tuple(places[position] for position in order)
