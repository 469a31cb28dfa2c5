"""From one sentence to its lattice and its best order: where rules, syntax, the ranker and the budget meet."""

from collections.abc import Sequence
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError, log
from latticereorder.lattice.compact import unite
from latticereorder.lattice.from_moves import lattice_of_moves
from latticereorder.lattice.lattice import Lattice, in_source_positions
from latticereorder.lattice.prune import within_budget
from latticereorder.lattice.rule_scores import with_rule_scores
from latticereorder.lattice.search import least_risk_order
from latticereorder.lattice.verb_final import VerbEndings
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.model import Model
from latticereorder.options import BuildOptions
from latticereorder.rules.move import Move
from latticereorder.rules.syntax import Base, OfferedMoves

if TYPE_CHECKING:
    from latticereorder.ranker.ranker import Ranker, Ranking

#: The size of the rule lattice that `--rules` confines the ranker to.
_CONFINING_ARCS_PER_WORD, _CONFINING_ARCS = 64, 20_000


class Reorderer:
    """Applies a model, syntax options or both to sentences, one at a time."""

    def __init__(self, model: Model | None = None, options: BuildOptions | None = None) -> None:
        self.options = options = options or BuildOptions()
        if model is None and options.subject is None and options.precedence is None:
            raise ReorderError("there is nothing to reorder with; pass --model, --subject or --precedence")
        self.model = model = model or Model()
        if options.weights == "ranker" and model.ranker is None:
            raise ReorderError(f"{model.name}: there is no ranker; pass --weights rules, or learn a model with one")
        self.uses_ranker = model.ranker is not None and options.weights != "rules"
        if options.separate_scores and not self.uses_ranker:
            raise ReorderError("--separate-scores needs the ranker's weights; drop it, or use a model with a ranker")
        self._base = Base.of(options) or model.base
        if self._base != model.base and (model.tags or model.ranker):
            log.warning("%s was learned on another base order; learn it with the same --precedence or --subject", model.name)
        self._offered = OfferedMoves(options, model.subject_kinds)
        self._families = options.families
        orders_dependents = options.precedence not in (None, "none", "reverse")
        self.needs_dependencies = bool(options.subject or orders_dependents or (model.base and not options.precedence))

    def lattice(self, sentence: Sentence, *other_parses: Sentence) -> Lattice:
        """With several parses, the union of their lattices."""
        if len(sentence) > MAX_REORDERED_WORDS:
            lattice = Lattice.of_order(sentence.words, self._passed_through(sentence))
            return with_rule_scores(lattice, lattice) if self.options.separate_scores else lattice
        parses = (sentence, *other_parses)
        lattice = unite([self._lattice_of_parse(parse) for parse in parses], sentence.place)
        if other_parses:
            bases = [self._base.order(parse) for parse in parses]
            lattice = within_budget(lattice, self._max_arcs(sentence), bases, self.options.max_width or 0)
        if self.options.verb_final:
            lattice = self._verb_final(sentence, lattice)
        if self.options.separate_scores:
            lattice = with_rule_scores(lattice, self._lattice_of_parse(sentence, by_rules=True))
        return lattice

    def order(self, sentence: Sentence, *other_parses: Sentence) -> Order:
        """The best order, by the selection in the options: by default least risk for the ranker, else likeliest."""
        if len(sentence) > MAX_REORDERED_WORDS:
            return self._passed_through(sentence)
        select = self.options.select or ("min-risk" if self.uses_ranker else "likeliest")
        if select == "likeliest":
            return self.lattice(sentence, *other_parses).best_order()
        if not self.uses_ranker or other_parses or self.options.verb_final or len(sentence) < 2:
            return least_risk_order(self.lattice(sentence, *other_parses))
        based, base = self._base.apply(sentence)
        order = self.ranking(based).best_order
        return order if base is None else tuple(base[position] for position in order)

    def in_base_order(self, sentence: Sentence) -> tuple[Sentence, Order | None]:
        return self._base.apply(sentence)

    def moves(self, based: Sentence) -> list[Move]:
        return self.model.rule_set.moves(based, self._families) + self._offered(based)

    def rule_lattice(self, based: Sentence, moves: Sequence[Move], recursive: bool) -> Lattice:
        """The paper's lattice, within the budget."""
        lattice = lattice_of_moves(based.words, moves, recursive, based.place)
        return within_budget(lattice, self._max_arcs(based), [tuple(range(len(based)))], self.options.max_width or 0)

    def ranking(self, based: Sentence) -> "Ranking":
        if self.options.rules is None and self.options.recursive:
            return self._ranker.rank(based, self.options.break_weight, offered=self._offered(based))
        lattice = lattice_of_moves(based.words, self.moves(based), self.options.recursive, based.place)
        size = min(_CONFINING_ARCS_PER_WORD * len(based), _CONFINING_ARCS)
        confining = within_budget(lattice, size, [tuple(range(len(based)))])
        return self._ranker.rank(based, self.options.break_weight, within=confining)

    def _lattice_of_parse(self, sentence: Sentence, by_rules: bool = False) -> Lattice:
        if len(sentence) < 2:
            return Lattice.of_order(sentence.words, range(len(sentence)))
        based, base = self._base.apply(sentence)
        if self.uses_ranker and not by_rules:
            lattice = self.ranking(based).lattice(self.options.max_arcs_per_word, self.options.max_width)
        else:
            lattice = self.rule_lattice(based, self.moves(based), self.options.recursive)
        return lattice if base is None else in_source_positions(lattice, sentence.words, base)

    def _verb_final(self, sentence: Sentence, lattice: Lattice) -> Lattice:
        ending = VerbEndings(sentence, self.options).verb_final_paths(lattice)
        # The filter splits states, which can pass the budget again.
        return lattice if ending is None else within_budget(ending, self._max_arcs(sentence), [ending.best_order()])

    def _max_arcs(self, sentence: Sentence) -> float:
        return self.options.max_arcs_per_word * len(sentence) or inf

    @staticmethod
    def _passed_through(sentence: Sentence) -> Order:
        log.warning("%s: over %s words, so it keeps its order; split it up", sentence.place, MAX_REORDERED_WORDS)
        return tuple(range(len(sentence)))

    @cached_property
    def _ranker(self) -> "Ranker":
        from latticereorder.ranker.ranker import Ranker

        assert self.model.ranker is not None
        return Ranker(self.model.ranker)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_ranker"}
