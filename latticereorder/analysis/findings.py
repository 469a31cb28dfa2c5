"""What an analysis shows, in a few sentences. Each finding is one function of the result, listed in `findings`."""

from collections.abc import Iterator

from latticereorder.analysis.ladder.systems import BEST_ORDER, BEST_ORDER_DISTORTION, DISTORTION, MONOTONE
from latticereorder.analysis.report_tables import Row, gain_over, row_named
from latticereorder.evaluation.bootstrap import SIGNIFICANT, p_text

_BLEU = "(overlap with the reference translation, 0 to 100)"
_RIVALS = {
    MONOTONE: "the source order",
    DISTORTION: "the source order with the decoder's own reordering",
    BEST_ORDER_DISTORTION: "the model's best order with the decoder's own reordering on top",
}
_SELECTIONS = {"likeliest": "that it finds likeliest", "min-risk": "of least expected loss (min-risk)"}


def findings(result: Row) -> list[str]:
    """Plain sentences about the system that `build` would use, most important first."""
    system, monotone = row_named(result, result["system"]), result["rows"][0]
    if system["best_distance"] is None:
        return ["No sentence could be scored."]
    steps = _translation, _best_path, _oracle_path, _remedy
    return [sentence for step in steps for sentence in step(result, system, monotone)]


def headline(result: Row) -> list[str]:
    """Of an experiment: its main row against the strongest that needs no model, and against a lattice's best rival."""
    rows = {row["name"]: row for row in result["rows"]}
    candidates = result["system"], BEST_ORDER, BEST_ORDER_DISTORTION
    name = next((name for name in candidates if name in rows and name != MONOTONE), None)
    sentences = [f"Warning: {warning}." for warning in result["warnings"]]
    if name is None:
        return sentences

    def against(rival: str) -> str:
        difference = gain_over(result, rival, name)
        assert difference is not None
        gain = difference._replace(p_value=None).to_text(1)
        certainty = _certainty(difference.p_value)
        return f"{rows[rival]['bleu']:.1f} for “{rival}”, {_RIVALS[rival]}: a difference of {gain}{certainty}"

    baseline = result["baseline"]
    sentences.append(f"“{name}” gives {rows[name]['bleu']:.1f} BLEU {_BLEU}, against {against(baseline)}.")
    if DISTORTION in rows:
        sentences[-1] += f" Of the rows that need no model, “{baseline}” is the strongest."
    else:
        sentences[-1] += f" The row “{DISTORTION}”, which needs no model either and is often stronger, was not run."
    if name == result["system"] and BEST_ORDER_DISTORTION in rows:
        sentences.append(f"The lattices' {rows[name]['bleu']:.1f} stands against {against(BEST_ORDER_DISTORTION)}.")
    return sentences


def _certainty(p_value: float | None) -> str:
    if p_value is None:
        return ""
    return f" (p = {p_text(p_value)}{'' if p_value < SIGNIFICANT else ', so this may be chance'})"


def _translation(result: Row, system: Row, monotone: Row) -> Iterator[str]:
    if "pairs" in result:
        yield from headline(result)
    elif system.get("bleu") is not None and monotone.get("bleu") is not None:
        yield (
            f"Translating the lattices of “{system['name']}” gives {system['bleu']:.1f} BLEU {_BLEU}, against "
            f"{monotone['bleu']:.1f} for the source order{_certainty(system.get('p_values', {}).get('bleu'))}."
        )


def _best_path(result: Row, system: Row, monotone: Row) -> Iterator[str]:
    before, after = (f"{row['best_distance']:.3f}" for row in (monotone, system))
    verdict = "better than" if after < before else "worse than" if after > before else "no better than"
    yield (
        f"The best path of “{system['name']}”, the order {_SELECTIONS[result['selection']]}, is {verdict} the source "
        f"order: its distance from the target's order is {after} against {before}"
        f"{_certainty(system.get('p_values', {}).get('best_distance'))}."
    )


def _oracle_path(result: Row, system: Row, monotone: Row) -> Iterator[str]:
    yield (
        f"The oracle path, the closest order that a lattice holds, has distance {system['oracle_distance']:.3f} at "
        f"{system['arcs_per_word'] or 0:.1f} arcs a word, and is the reference order itself for "
        f"{system['holds_oracle']:.0%} of the sentences."
    )


def _remedy(result: Row, system: Row, monotone: Row) -> Iterator[str]:
    lacks, misses = system["lattice_lacks"], system["ranking_misses"]
    if misses > lacks:
        yield (
            f"More is lost by picking the wrong path ({misses:.3f}) than by orders that the lattices lack "
            f"({lacks:.3f}), so a decoder has more to gain from the lattice than from its best path alone."
        )
    elif lacks:
        yield (
            f"More is lost by orders that the lattices lack ({lacks:.3f}) than by picking the wrong path "
            f"({misses:.3f}); the plot shows how much larger lattices would help."
        )
