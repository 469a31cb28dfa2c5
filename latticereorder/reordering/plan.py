"""A model and build options, checked against each other and ready to apply."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from latticereorder.errors import ReorderError, log
from latticereorder.options import BuildOptions
from latticereorder.reordering.model import Model
from latticereorder.rules.syntax import Base, OfferedMoves

if TYPE_CHECKING:
    from latticereorder.ranker.ranker import Ranker


class Recipe(NamedTuple):
    """What a lattice is made from. Subject and precedence options apply in every recipe."""

    by_ranker: bool
    families: frozenset[str]
    recursive: bool


class Plan:
    def __init__(self, model: Model | None, options: BuildOptions | None) -> None:
        self.options = options = options or BuildOptions()
        if model is None and options.subject is None and options.precedence is None:
            raise ReorderError("there is nothing to reorder with; pass --model, --subject or --precedence")
        families = frozenset() if model is None else options.families
        self.model = model = model or Model()
        if options.weights == "ranker" and model.ranker is None:
            raise ReorderError(f"{model.name}: there is no ranker; pass --weights rules, or a model learned with one")
        #: The recipe that the options ask for.
        self.recipe = Recipe(model.ranker is not None and options.weights != "rules", families, options.recursive)
        if options.separate_scores and not self.recipe.by_ranker:
            raise ReorderError("--separate-scores needs the ranker's weights; drop it, or use a model with a ranker")
        self.base = Base.of(options) or model.base
        if self.base != model.base and (model.tags or model.ranker):
            log.warning("%s was learned on another base order; give `learn` this --precedence or --subject", model.name)
        self.offered = OfferedMoves(options, model.subject_kinds)
        orders_dependents = options.precedence not in (None, "none", "reverse")
        self.needs_dependencies = bool(options.subject or orders_dependents or (model.base and not options.precedence))

    @cached_property
    def ranker(self) -> "Ranker":
        from latticereorder.ranker.ranker import Ranker

        assert self.model.ranker is not None
        return Ranker(self.model.ranker)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "ranker"}
