"""The systems of an experiment: what each gives the decoder, and whose phrases and weights it uses."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from latticereorder.analysis.systems import System, possible_names, systems_of
from latticereorder.errors import ReorderError
from latticereorder.lattice.fst import has_pynini
from latticereorder.options import BuildOptions, ExperimentOptions, require_choice
from latticereorder.reordering.plan import Plan, Recipe

MONOTONE, DISTORTION, ORACLE = "monotone", "distortion", "oracle"
BEST_ORDER, BEST_ORDER_DISTORTION = "best-order", "best-order+distortion"
FIXED_ROWS = (MONOTONE, DISTORTION, BEST_ORDER, BEST_ORDER_DISTORTION, ORACLE)
PAPER = "paper"
#: The rows in which the decoder reorders, and the row whose text and phrases each takes.
_REORDERED = {DISTORTION: MONOTONE, BEST_ORDER_DISTORTION: BEST_ORDER}
#: The ladder gives every row's gain over these.
RIVALS = (MONOTONE, DISTORTION, BEST_ORDER_DISTORTION)
#: The rows that need no model, beside those of outside orders.
UNLEARNED_ROWS = (MONOTONE, DISTORTION, ORACLE)
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,59}")


class LadderSystem(NamedTuple):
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
        return _REORDERED.get(self.name, self.name)

    @property
    def has_distortion(self) -> bool:
        """Whether the decoder reorders the input, with a lexicalised model that is made beside its table."""
        return self.name in _REORDERED


def check_names(options: ExperimentOptions, outside: Collection[str], build_options: BuildOptions) -> None:
    """Raises at a row that no model could give."""
    names = [*FIXED_ROWS, *possible_names(build_options)]
    for name in outside:
        if not _NAME.fullmatch(name) or name.lower() in names:
            raise ReorderError(f"--order cannot be called {name!r}; give a name of letters and digits that no row has")
    for name in options.rows or ():
        require_choice("--rows", name, [*names, *outside])


def ladder_systems(
    plan: Plan | None, options: ExperimentOptions, outside: Collection[str], with_trees: bool
) -> list[LadderSystem]:
    """The rows that the options ask for, from the baselines up to the oracle."""
    rows = systems_of(plan, with_trees)[0][1:] if plan else []
    if plan and plan.recipe.families and plan.recipe.weights != PAPER and has_pynini():
        rows.insert(-1 if plan.recipe.by_ranker else len(rows), System(PAPER, plan.recipe._replace(weights=PAPER)))
    by_model = [BEST_ORDER, BEST_ORDER_DISTORTION, *(row.name for row in rows)] if plan else []
    names = [MONOTONE, DISTORTION, *outside, *by_model, ORACLE]
    for name in options.rows or ():
        require_choice("--rows", name, names)
    names = [name for name in names if options.rows is None or name in (MONOTONE, *outside, *options.rows)]
    recipes = {row.name: row.recipe for row in rows if row.recipe and row.name in names}
    by_rules = {name: recipe for name, recipe in recipes.items() if not recipe.by_ranker and name != PAPER}
    # As in the paper, the rule rows share a system: that of the row with the most rules.
    richest = max(
        reversed(by_rules), key=lambda name: (len(by_rules[name].families), by_rules[name].recursive), default=""
    )
    # The rows whose phrases do not depend on their lattices, and so have one table.
    sharing = [name for name, recipe in recipes.items() if not (options.phrases == "best" and recipe.by_ranker)]
    if options.phrases == "lattices":
        sharing = []
    systems = []
    for name in names:
        owner = richest if name in by_rules else name
        table = _REORDERED.get(name, owner)
        if name in sharing:
            table = MONOTONE if options.phrases == "plain" else [PAPER, *filter(PAPER.__ne__, sharing)][-1]
        systems.append(LadderSystem(name, recipes.get(name), table, name if options.tune_each else owner))
    return systems


def systems_among(systems: Sequence[LadderSystem]) -> tuple[list[System], list[System]]:
    """The rows that the analysis measures, and those of them that its plot and its browser show."""
    rows = [System(MONOTONE, None), *(System(system.name, system.recipe) for system in systems if system.recipe)]
    tuned = {system.weights for system in systems}
    candidates = sorted(rows, key=lambda row: row.name != PAPER)  # The other rule rows take its place.
    last_of_each_kind = {row.recipe.by_ranker: row for row in candidates if row.recipe and row.name in tuned}
    return rows, list(last_of_each_kind.values()) or rows
