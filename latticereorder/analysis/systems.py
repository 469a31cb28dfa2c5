"""The rows of the analysis."""

from typing import NamedTuple

from latticereorder.corpus.corpus import Corpus
from latticereorder.errors import log
from latticereorder.lattice.fst import INSTALL_PYNINI, has_pynini
from latticereorder.options import FAMILIES, BuildOptions
from latticereorder.reordering.model_tags import first_sentences
from latticereorder.reordering.plan import Plan, Recipe

_SHORT_AND_LONG = ("short", "long-left", "long-right")
_OF_TREES = frozenset({"tree", "partial"})
#: The budgets, in arcs a word, of the curve of oracle distance against size.
CURVE_BUDGETS = (2.0, 4.0, 8.0, 16.0)


class System(NamedTuple):
    name: str
    #: None for the source order.
    recipe: Recipe | None


def _by_rules(name: str, *families: str) -> tuple[str, Recipe]:
    return name, Recipe("rules", frozenset(families), "-rec" in name)


_PAPER_RECIPES = (
    _by_rules("short", "short"),
    _by_rules("short+long", *_SHORT_AND_LONG),
    _by_rules("tree", "tree"),
    _by_rules("tree-rec", "tree"),
    _by_rules("tree-rec-partial", "tree", "partial"),
    _by_rules("short+long+tree", *_SHORT_AND_LONG, "tree"),
    _by_rules("short+long+tree-rec", *_SHORT_AND_LONG, "tree"),
    _by_rules("short+long+tree-rec-partial", *_SHORT_AND_LONG, "tree", "partial"),
    _by_rules("long-left", "long-left"),
    _by_rules("long-right", "long-right"),
    # The thesis's systems +left, +right and +partial.
    _by_rules("short+long-left", "short", "long-left"),
    _by_rules("short+long-right", "short", "long-right"),
    _by_rules("short+long+tree-partial", *_SHORT_AND_LONG, "tree", "partial"),
)


def has_trees(plan: Plan, corpus: Corpus, left_out: list[str]) -> bool:
    """False where tree rules would only repeat other rows, and `left_out` then says so."""
    is_asked_for = plan.options.rules is not None or not plan.recipe.families & _OF_TREES
    first = [] if is_asked_for else list(plan.tagged(first_sentences(corpus)))
    if not first or any(sentence.tree or sentence.is_placeholder for sentence in first):
        return True
    left_out.append("the rows of tree rules, which need trees; give a parsed source, or a --tagger that parses")
    return False


def without_pynini(rows: str) -> list[str]:
    """The reason for leaving out these rows, if there is one. It is also shown at once."""
    if has_pynini():
        return []
    reason = f"{rows}, which need pynini; {INSTALL_PYNINI}"
    log.warning("leaving out %s", reason)
    return [reason]


def _syntax_name(options: BuildOptions) -> str:
    settings = {"subject": options.subject, "precedence": options.precedence}
    return "+".join(f"{family}-{setting}" for family, setting in settings.items() if setting)


def _families_name(families: frozenset[str], recursive: bool) -> str:
    name = "+".join(family for family in FAMILIES if family in families)
    if recursive and families & _OF_TREES:
        name += "-rec"
    return name or "none"


def possible_names(options: BuildOptions) -> list[str]:
    """Of the rows that some model could have under these options."""
    own = _syntax_name(options) or "base", _families_name(options.families, options.recursive)
    return [*dict(_PAPER_RECIPES), *own, "paper", "ranker"]


def systems_of(plan: Plan, with_trees: bool = True) -> tuple[list[System], list[System]]:
    """Every row that the options allow; and those that `build` would make, by the rules and then by any ranker."""
    weights, families, recursive = plan.recipe
    weights, families = "rules" if weights == "ranker" else weights, families if with_trees else families - _OF_TREES
    rows = [System("monotone", None)]
    for name, recipe in _PAPER_RECIPES:
        if recipe.families <= families and recipe.recursive <= recursive:
            rows.append(System(name, recipe._replace(weights=weights)))
    if _syntax_name(plan.options) or plan.base:
        rows.append(System(_syntax_name(plan.options) or "base", Recipe(weights, frozenset(), recursive)))
    wanted = Recipe(weights, families, recursive and bool(not families or families & _OF_TREES))
    selected = next((row for row in rows if row.recipe == wanted), None)
    if selected is None:
        rows.append(selected := System(_families_name(families, recursive), wanted))
    ranked = [System("ranker", plan.recipe)] if plan.recipe.by_ranker else []
    if ranked and not has_pynini():
        return [rows[0], *ranked], ranked
    return rows + ranked, [selected, *ranked]
