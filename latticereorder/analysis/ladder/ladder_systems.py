"""The rows of an experiment: what each gives the decoder, and whose phrases and weights it uses."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from latticereorder.analysis.systems import System, systems_of
from latticereorder.corpus.reference import oracle_ranks
from latticereorder.corpus.sentence import Order, Sentence, order_of
from latticereorder.errors import ReorderError
from latticereorder.lattice.lattice import Lattice
from latticereorder.options import POLICY, ExperimentOptions, require_choice
from latticereorder.reordering.plan import Plan, Recipe
from latticereorder.reordering.proposals import Proposals

MONOTONE, DISTORTION, BEST_ORDER, ORACLE = FIXED_ROWS = "monotone", "distortion", "best-order", "oracle"
#: The rows that need no model, beside those of outside orders.
UNLEARNED_ROWS = (MONOTONE, DISTORTION, ORACLE)
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,59}")


class Rung(NamedTuple):
    """One row. Its table and its weights go by the name of the row that they are made for."""

    name: str
    #: Of its lattices; None where the decoder is given text.
    recipe: Recipe | None
    table: str
    weights: str

    def input(self, part: str) -> str:
        """The file that the decoder is given."""
        return f"inputs/{self.reads}.{part}.{'txt' if self.recipe is None else 'jsonl'}"

    @property
    def reads(self) -> str:
        """The row whose order or lattices this one translates."""
        return MONOTONE if self.name == DISTORTION else self.name


def rungs_of(plan: Plan | None, options: ExperimentOptions, outside: Collection[str]) -> list[Rung]:
    """The rows that the options ask for, from the baselines up to the oracle."""
    systems = systems_of(plan)[0][1:] if plan else []
    for name in outside:
        if not _NAME.fullmatch(name) or name.lower() in (*FIXED_ROWS, *(system.name for system in systems)):
            raise ReorderError(f"--order cannot be called {name!r}; give a name of letters and digits that no row has")
    names = [MONOTONE, DISTORTION, *outside, *[BEST_ORDER] * bool(plan), *(system.name for system in systems), ORACLE]
    for name in options.rows or ():
        require_choice("--rows", name, names)
    names = [name for name in names if options.rows is None or name in (MONOTONE, *outside, *options.rows)]
    recipes = {system.name: system.recipe for system in systems if system.recipe and system.name in names}
    by_rules = {name: recipe for name, recipe in recipes.items() if not recipe.by_ranker}
    # As in the paper, the rule rows share a system: that of the row with the most rules.
    richest = max(
        reversed(by_rules), key=lambda name: (len(by_rules[name].families), by_rules[name].recursive), default=""
    )
    rungs = []
    for name in names:
        owner = richest if name in by_rules else name
        table = MONOTONE if name == DISTORTION else owner
        if name in recipes and options.phrases != "lattices":
            table = MONOTONE if options.phrases == "plain" else next(iter(reversed(recipes)))
        rungs.append(Rung(name, recipes.get(name), table, name if options.tune_each else owner))
    return rungs


def systems_among(rungs: Sequence[Rung]) -> tuple[list[System], list[System]]:
    """The rows that the analysis measures, and those of them that its plot and its browser show."""
    systems = [System(MONOTONE, None), *(System(rung.name, rung.recipe) for rung in rungs if rung.recipe)]
    owners = {rung.weights for rung in rungs}
    shown = [system for system in systems[1:] if system.name in owners]
    last_of_each_kind = {system.recipe.by_ranker: system for system in shown if system.recipe}
    return systems, list(last_of_each_kind.values()) or systems


class Readings:
    """The order or the lattice that a row reads one sentence in. Rules are matched and words ranked once for all."""

    def __init__(self, plan: Plan | None, sentence: Sentence) -> None:
        self._plan, self._sentence = plan, sentence
        self._proposals = None if plan is None else Proposals(plan, sentence)

    def lattice(self, recipe: Recipe) -> Lattice:
        """Within the budget."""
        assert self._plan and self._proposals
        budget = self._plan.options.max_arcs_per_word
        return self._proposals.filtered(self._proposals.lattice(recipe, budget), budget)

    def order(self, name: str) -> Order:
        """Of one of the `FIXED_ROWS`."""
        if name == ORACLE:
            return order_of(oracle_ranks(self._sentence.words, self._sentence.links, POLICY))
        if name != BEST_ORDER:
            return tuple(range(len(self._sentence)))
        assert self._plan and self._proposals
        recipe = self._plan.recipe
        return self._proposals.searched_order(recipe) or self._proposals.selected_order(recipe, self.lattice(recipe))
