"""A model and build options, checked against each other and ready to apply."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from latticereorder.builders.builder import Budget
from latticereorder.corpus.annotation.sentence_ends import SentenceEnds
from latticereorder.corpus.annotation.zones import zones_of
from latticereorder.corpus.constraints import Constraints, Span, grown_over_zones
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, log
from latticereorder.lattice.fst import load_pynini
from latticereorder.options import DEVICE, BuildOptions
from latticereorder.ranker.encoder import Encoder
from latticereorder.ranker.legacy import ranker_of
from latticereorder.ranker.parameters import RANKER_VERSION
from latticereorder.ranker.ranker import Ranker
from latticereorder.reordering.load_model import load_model
from latticereorder.reordering.model import Model
from latticereorder.reordering.model_tags import Tagging
from latticereorder.reordering.written_rules import WrittenRules
from latticereorder.rules.apply import RuleSet
from latticereorder.syntax.base import Base, OfferedMoves
from latticereorder.syntax.precedence import PrecedenceTable
from latticereorder.syntax.treebank import TreebankOrder


class Recipe(NamedTuple):
    """What a lattice is made from. Subject and precedence options apply in every recipe."""

    #: paper, rules or ranker, as for `--weights`.
    weights: str
    families: frozenset[str]
    recursive: bool

    @property
    def by_ranker(self) -> bool:
        return self.weights == "ranker"

    def __reduce__(self) -> tuple[Any, ...]:
        """A set pickles in another order in each process, which would defeat caches that go by the bytes."""
        return _recipe, (self.weights, sorted(self.families), self.recursive)


def _recipe(weights: str, families: list[str], recursive: bool) -> Recipe:
    return Recipe(weights, frozenset(families), recursive)


def needs_dependencies(base: Base) -> bool:
    moves_no_dependents = isinstance(base.parsed_table, PrecedenceTable) and not base.parsed_table.rows
    return bool(base.subject_labels) or not (base.table is None or moves_no_dependents)


class Plan:
    def __init__(self, model: Model | None, options: BuildOptions | None) -> None:
        self.options = options = options or BuildOptions()
        if model is None and not (options.subject or options.precedence or options.extra_rules):
            raise ReorderError("there is nothing to reorder with; pass --model, --subject or --precedence")
        families = options.families if model is not None or options.extra_rules else frozenset()
        self._extra = None if options.extra_rules is None else load_model(options.extra_rules, options.encoding)
        self.model = model = model or Model()
        if options.weights == "ranker" and model.ranker is None:
            raise ReorderError(f"{model.name}: there is no ranker; pass --weights rules, or a model learned with one")
        #: The recipe that the options ask for.
        self.recipe = Recipe(
            options.weights or ("rules" if model.ranker is None else "ranker"), families, options.recursive
        )
        self.budget = Budget(options.max_arcs_per_word, options.max_width)
        if options.separate_scores and not self.recipe.by_ranker:
            raise ReorderError("--separate-scores needs the ranker's weights; drop it, or use a model with a ranker")
        identity = None if model.ranker is None else model.ranker.encoder
        self.encoder = None if identity is None else Encoder.of_model(identity, options.encoder, options.device)
        if identity is None and (options.encoder is not None or options.device != DEVICE):
            raise ReorderError(f"{model.name} was learned without an encoder; drop --encoder and --device")
        self.base = Base.of(options) or model.base
        if self.base != model.base and (model.tags or model.ranker):
            log.warning("%s was learned on another base order; give `learn` this --precedence or --subject", model.name)
        self.offered = OfferedMoves(options, model.subject_kinds)
        orders_dependents = options.precedence not in (None, "none", "reverse")
        self.needs_dependencies = bool(
            options.subject or orders_dependents or (needs_dependencies(model.base) and not options.precedence)
        )

    @property
    def extra_rules(self) -> RuleSet | None:
        return None if self._extra is None else self._extra.rule_set

    @cached_property
    def written_rules(self) -> WrittenRules:
        """Rule text holds no ranker, so the rules beside one are learned. Nobody wrote a treebank's either."""
        sets = [self.extra_rules] if self.extra_rules else []
        if self.model.ranker is None and not isinstance(self.model.base.parsed_table, TreebankOrder):
            sets.append(self.model.rule_set)
        return WrittenRules(sets, self.recipe.families)

    @property
    def tagging(self) -> Tagging:
        return Tagging(self.model.classes, self.model.tagger)

    def require_pynini(self) -> None:
        """Raises now if some sentence may need it. Which ones do depends on how many rules match."""
        has_rules = bool(self.recipe.families and (self.model.rule_text or self._extra))
        if self.options.separate_scores and (has_rules or self.offered.families):
            load_pynini("--separate-scores")
        elif not self.recipe.by_ranker and (has_rules or self.offered.families):
            load_pynini("reordering by rules or optional moves, with no ranker,")

    def compiled_tasks(self, builds: bool) -> list[str]:
        """The tasks of `kernel_signatures` that find its best orders, or that build its lattices."""
        if not self.recipe.by_ranker:
            # Written rules are few, and seldom need the loops that sample orders.
            is_sampled = self.recipe.families and (self.model.tags or self.model.ranker)
            return [f"{self.recipe.weights} lattices"] if is_sampled else []
        ranker = self.model.ranker
        if ranker is None or ranker.version != RANKER_VERSION:
            return []
        return [("ranker lattices" if builds else "best order") + (" with context" if ranker.has_context else "")]

    def has_zones(self, recipe: Recipe) -> bool:
        """Unless the options say, it has them where the model has learned sentence ends. The paper has none."""
        if self.options.zones is not None:
            return self.options.zones
        return self.model.sentence_ends is not None and recipe.weights != "paper"

    def constraints(self, sentence: Sentence) -> tuple[Constraints | None, tuple[Span, ...]]:
        """The sentence's walls and zones, if it has any; and the user's spans, grown to agree with them."""
        zones = zones_of(sentence.words)
        walls = (self.model.sentence_ends or SentenceEnds()).walls(sentence.words, zones)
        spans = grown_over_zones(sentence.spans, zones)
        walls = tuple(wall for wall in walls if not any(start < wall < end for start, end in spans))
        return Constraints(len(sentence), zones, walls) if zones or walls else None, spans

    def tagged(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        """Sentences without tags get those that the model was learned with, where it can make them."""
        return self.tagging.apply(sentences, self.model.tags)

    @cached_property
    def ranker(self) -> Ranker:
        assert self.model.ranker is not None
        return ranker_of(self.model.ranker)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("ranker", "written_rules")}
