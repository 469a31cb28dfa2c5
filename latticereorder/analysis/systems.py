"""The rows of the analysis."""

from typing import NamedTuple

from latticereorder.options import FAMILIES
from latticereorder.reordering.plan import Plan, Recipe

_SHORT_AND_LONG = ("short", "long-left", "long-right")
#: The budgets, in arcs a word, of the curve of oracle distance against size.
CURVE_BUDGETS = (2.0, 4.0, 8.0, 16.0)


class System(NamedTuple):
    name: str
    #: None for the source order.
    recipe: Recipe | None


def _by_rules(name: str, *families: str) -> tuple[str, Recipe]:
    return name, Recipe(False, frozenset(families), "-rec" in name)


_PAPER_RECIPES = (
    _by_rules("short", "short"),
    _by_rules("short+long", *_SHORT_AND_LONG),
    _by_rules("tree", "tree"),
    _by_rules("tree-rec", "tree"),
    _by_rules("tree-rec-partial", "tree", "partial"),
    _by_rules("short+long+tree", *_SHORT_AND_LONG, "tree"),
    _by_rules("short+long+tree-rec", *_SHORT_AND_LONG, "tree"),
    _by_rules("short+long+tree-rec-partial", *FAMILIES),
    _by_rules("long-left", "long-left"),
    _by_rules("long-right", "long-right"),
    # The thesis's systems +left, +right and +partial.
    _by_rules("short+long-left", "short", "long-left"),
    _by_rules("short+long-right", "short", "long-right"),
    _by_rules("short+long+tree-partial", *FAMILIES),
)


def systems_of(plan: Plan) -> tuple[list[System], list[System]]:
    """Every row that the options allow; and those that `build` would make, by the rules and then by any ranker."""
    by_ranker, families, recursive = plan.recipe
    rows = [System("monotone", None)]
    rows += [
        System(name, row) for name, row in _PAPER_RECIPES if row.families <= families and row.recursive <= recursive
    ]
    settings = {"subject": plan.options.subject, "precedence": plan.options.precedence}
    if any(settings.values()) or plan.base:
        name = "+".join(f"{family}-{setting}" for family, setting in settings.items() if setting)
        rows.append(System(name or "base", Recipe(False, frozenset(), recursive)))
    wanted = Recipe(False, families, recursive and bool(not families or families & {"tree", "partial"}))
    selected = next((row for row in rows if row.recipe == wanted), None)
    if selected is None:
        name = "+".join(family for family in FAMILIES if family in families)
        rows.append(selected := System(name + "-rec" * wanted.recursive if name else "none", wanted))
    ranked = [System("ranker", plan.recipe)] * by_ranker
    return rows + ranked, [selected, *ranked]
