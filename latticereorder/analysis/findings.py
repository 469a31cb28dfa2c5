"""What an analysis shows, in a few sentences. Each finding is one function of the result, listed in `findings`."""

from collections.abc import Iterator

from latticereorder.analysis.report_tables import Row, row_named

_SIGNIFICANT = 0.05
_SELECTIONS = {"likeliest": "that it finds likeliest", "min-risk": "of least expected loss (min-risk)"}


def findings(result: Row) -> list[str]:
    """Plain sentences about the system that `build` would use, most important first."""
    system, monotone = row_named(result, result["system"]), result["rows"][0]
    if system["best_distance"] is None:
        return ["No sentence could be scored."]
    steps = _translation, _best_path, _oracle_path, _remedy
    return [sentence for step in steps for sentence in step(result, system, monotone)]


def _certainty(row: Row, measure: str) -> str:
    p = row.get("p_values", {}).get(measure)
    return "" if p is None else f" (p = {p:.3f}{'' if p < _SIGNIFICANT else ', so this may be chance'})"


def _translation(result: Row, system: Row, monotone: Row) -> Iterator[str]:
    if system.get("bleu") is not None and monotone.get("bleu") is not None:
        yield (
            f"Translating the lattices of “{system['name']}” gives {system['bleu']:.1f} BLEU (overlap with the "
            f"reference translation, 0 to 100), against {monotone['bleu']:.1f} for the source order"
            f"{_certainty(system, 'bleu')}."
        )


def _best_path(result: Row, system: Row, monotone: Row) -> Iterator[str]:
    before, after = (f"{row['best_distance']:.3f}" for row in (monotone, system))
    verdict = "better than" if after < before else "worse than" if after > before else "no better than"
    yield (
        f"The best path of “{system['name']}”, the order {_SELECTIONS[result['selection']]}, is {verdict} the source "
        f"order: its distance from the target's order is {after} against {before}"
        f"{_certainty(system, 'best_distance')}."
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
