"""From one parse to its lattices and best orders: where rules, syntax, the ranker and the budget meet."""

from collections.abc import Iterable
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import log
from latticereorder.lattice.from_moves import lattice_of_moves
from latticereorder.lattice.lattice import Lattice, in_source_positions
from latticereorder.lattice.prune import within_budget
from latticereorder.lattice.search import least_risk_order
from latticereorder.lattice.verb_final import VerbEndings
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import FAMILIES
from latticereorder.reordering.plan import Plan, Recipe
from latticereorder.rules.move import Move

if TYPE_CHECKING:
    from latticereorder.ranker.ranker import Ranking

#: The size of the rule lattice that `--rules` confines the ranker to.
_CONFINING_ARCS_PER_WORD, _CONFINING_ARCS = 64, 20_000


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
        self._unpruned: dict[tuple[frozenset[str], bool], Lattice] = {}

    @cached_property
    def moves(self) -> list[Move]:
        if self._is_fixed:
            return []
        return self._plan.model.rule_set.moves(self._based, self._plan.recipe.families) + self._plan.offered(
            self._based
        )

    def lattice(self, recipe: Recipe, budget: float) -> Lattice:
        """`budget` is in arcs a word. The verb-final filter is left to `filtered`."""
        if self._is_fixed:
            return Lattice.of_order(self._sentence.words, self._monotone)
        if recipe.by_ranker:
            lattice = self._ranking.lattice(budget, self._options.max_width)
        else:
            lattice = self.pruned(self._rule_lattice(recipe), budget, [self._monotone])
        return lattice if self.base is self._monotone else in_source_positions(lattice, self._sentence.words, self.base)

    def pruned(self, lattice: Lattice, budget: float, required: Iterable[Order]) -> Lattice:
        return within_budget(lattice, budget * len(self._sentence) or inf, required, self._options.max_width or 0)

    def filtered(self, lattice: Lattice, budget: float) -> Lattice:
        if not self._options.verb_final:
            return lattice
        ending = VerbEndings(self._sentence, self._options).verb_final_paths(lattice)
        # The filter splits states, which can pass the budget again.
        return lattice if ending is None else self.pruned(ending, budget, [ending.best_order()])

    def searched_order(self, recipe: Recipe) -> Order | None:
        """The ranker's best order, where that is the selection and needs no lattice."""
        if self._is_fixed or not recipe.by_ranker or self._options.select == "likeliest" or self._options.verb_final:
            return None
        return tuple(self.base[position] for position in self._ranking.best_order)

    def selected_order(self, recipe: Recipe, lattice: Lattice) -> Order:
        select = self._options.select or ("min-risk" if recipe.by_ranker else "likeliest")
        return lattice.best_order() if select == "likeliest" or self._is_fixed else least_risk_order(lattice)

    def _rule_lattice(self, recipe: Recipe) -> Lattice:
        moves = [move for move in self.moves if move.family in recipe.families or move.family not in FAMILIES]
        key = frozenset(move.family for move in moves), recipe.recursive and sum(move.nests for move in moves) > 1
        if key not in self._unpruned:
            self._unpruned[key] = lattice_of_moves(self._based.words, moves, key[1], self._sentence.place)
        return self._unpruned[key]

    @cached_property
    def _ranking(self) -> "Ranking":
        rank, weight = self._plan.ranker.rank, self._options.break_weight
        if self._options.rules is None and self._options.recursive:
            return rank(self._based, weight, offered=self._plan.offered(self._based))
        size = min(_CONFINING_ARCS_PER_WORD * len(self._based), _CONFINING_ARCS)
        confining = within_budget(self._rule_lattice(self._plan.recipe), size, [self._monotone])
        return rank(self._based, weight, within=confining)
