"""`analyze`: how far the source is from the target order, how much of that the lattices hold, and how much is found."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from typing import Any

from latticereorder.analysis.html_report import MAX_BROWSED, browser_entry, to_html
from latticereorder.analysis.measurements import Measured, Measurer
from latticereorder.analysis.report_tables import error_tables, lattice_tables, notes, size_tables
from latticereorder.analysis.systems import System, has_trees, systems_of, without_pynini
from latticereorder.analysis.totals import AnalysisTotals
from latticereorder.analysis.translation_columns import TranslationColumns
from latticereorder.corpus.annotation.tokeniser import tokeniser_setting
from latticereorder.corpus.corpus import Corpus
from latticereorder.errors import ReorderError, log
from latticereorder.evaluation.results import signature
from latticereorder.evaluation.tables import render
from latticereorder.lattice.fst import INSTALL_PYNINI, has_pynini
from latticereorder.options import (
    JOBS,
    ORACLE_POLICIES,
    REPORT_STYLE,
    BootstrapOptions,
    BuildOptions,
    MosesOptions,
    require_choice,
)
from latticereorder.reordering.corpus_walk import map_parses
from latticereorder.reordering.model import Model
from latticereorder.reordering.plan import Plan
from latticereorder.runtime.parallel import Jobs
from latticereorder.translation.decode import chosen_moses


@dataclass(frozen=True)
class Analysis:
    """What `analyze` returns. docs/formats.md lists the fields of `to_json`."""

    _result: dict[str, Any] = field(repr=False)
    _browsed: list[str] = field(repr=False)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Each system's values, with `name`."""
        return self._result["rows"]

    def to_json(self) -> dict[str, Any]:
        """The whole result, ready for `json.dumps`."""
        return self._result

    def to_text(self, style: str = REPORT_STYLE) -> str:
        """The tables. `style` is text, markdown or latex."""
        tables = [*lattice_tables(self._result), *size_tables(self._result), *error_tables(self._result)]
        return render(tables, notes(self._result), style)

    def to_html(self) -> str:
        """One self-contained page."""
        return to_html(self._result, self._browsed)


def analyze(
    model: Model | None,
    corpus: Corpus,
    options: BuildOptions | None = None,
    *,
    policy: str | None = None,
    bootstrap: BootstrapOptions | None = None,
    moses: MosesOptions | None = None,
    browser: bool = True,
    jobs: Jobs = JOBS,
) -> Analysis:
    """Compares the lattices of each rule combination and of the ranker by their best and their oracle paths.

    With the models in `moses`, the rows gain translation columns. Without `browser`, the page has no sentences.
    """
    require_choice("--policy", policy, (None, *ORACLE_POLICIES))
    corpus.require_links()
    plan, bootstrap = Plan(model, options), bootstrap or BootstrapOptions()
    if not (plan.recipe.by_ranker or has_pynini()):
        raise ReorderError(f"lattices of rules need pynini; {INSTALL_PYNINI}; or give a model with a ranker")
    left_out = without_pynini("the rows of rules")
    systems, selected = systems_of(plan, has_trees(plan, corpus, left_out))
    with ExitStack() as stack:
        columns = None
        if moses is not None and _can_translate(moses):
            columns = stack.enter_context(TranslationColumns(moses, len(systems), plan.options, policy))
        keep = columns.add if columns else None
        result, browsed = measured_corpus(plan, systems, selected, corpus, policy, bootstrap, browser, jobs, keep)
        if columns is not None:
            columns.complete(result, bootstrap, jobs if isinstance(jobs, int) else 1)
    result["left_out"] = left_out + result["left_out"]
    return Analysis(result, browsed)


def measured_corpus(
    plan: Plan,
    systems: Sequence[System],
    selected: Sequence[System],
    corpus: Corpus,
    policy: str | None,
    bootstrap: BootstrapOptions,
    browser: bool,
    jobs: Jobs,
    keep: Callable[[Measured], None] | None,
) -> tuple[dict[str, Any], list[str]]:
    """The result and the browser's entries. `keep` is given each sentence's measurements, with its lattices."""
    totals, browsed = AnalysisTotals(systems, selected), list[str]()
    measurer = Measurer(plan, systems, selected, policy, keeps_lattices=keep is not None)
    for measured in map_parses(measurer, plan, corpus, jobs, "analysing"):
        totals.add(measured)
        if browser and len(browsed) < MAX_BROWSED:
            browsed.append(browser_entry(measured, systems.index(selected[-1])))
        if keep is not None:
            keep(measured)
    result = totals.result(_signature(plan, corpus, policy, bootstrap), bootstrap)
    by_ranker = any(system.recipe and system.recipe.by_ranker for system in selected[-1:])
    result["selection"] = plan.options.select or ("min-risk" if by_ranker else "likeliest")
    if not result["sentence_count"]:
        raise ReorderError(f"{corpus.name}: there is no sentence to analyse; check --source")
    return result, browsed


def _can_translate(moses: MosesOptions) -> bool:
    try:
        chosen_moses(moses.decoder, moses.program)
    except ReorderError as error:
        log.warning("the translation columns are left out: %s", str(error))
        return False
    return True


def _signature(plan: Plan, corpus: Corpus, policy: str | None, bootstrap: BootstrapOptions) -> str:
    defaults = asdict(BuildOptions()) | {"max_arcs_per_word": None}
    changed = {name: value for name, value in asdict(plan.options).items() if value != defaults[name]}
    settings = {name: ",".join(value) if isinstance(value, tuple) else value for name, value in changed.items()}
    settings |= tokeniser_setting(corpus.raw)
    model = plan.model.fingerprint()
    return signature(
        model=model, **settings, policy=policy or "per-metric", links=corpus.link_format, bootstrap=bootstrap
    )
