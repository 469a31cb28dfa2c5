"""The steps from a lattice to a lattice that follow every builder. `reordering/pipeline.py` takes them in turn."""

import math
from collections.abc import Iterable, Sequence

from latticereorder.builders.builder import Budget
from latticereorder.corpus.sentence import Order
from latticereorder.lattice.compact import unite
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.prune import within_budget
from latticereorder.lattice.unbroken import gathered_lattice, in_units, units_of
from latticereorder.lattice.verb_final import VerbEndings
from latticereorder.rules.move import Span


def in_source_positions(lattice: Lattice, words: Sequence[str], base: Order) -> Lattice:
    """A lattice over the sentence in its base order, relabelled with the positions of the source."""
    arcs = [(source, target, base[position], probability) for source, target, position, probability in lattice.arcs]
    return Lattice(words, arcs, lattice.rule_scores, lattice.other_scores)


def united(lattices: Sequence[Lattice], bases: Sequence[Order], budget: Budget, place: str) -> Lattice:
    """The orders of several parses of a sentence, with each parse's base order among them."""
    return pruned(unite(lattices, place), budget, bases)


def with_spans_whole(
    lattice: Lattice, spans: Sequence[Span], best: Order, bases: Sequence[Order], budget: Budget
) -> Lattice:
    """No path breaks a span of `--keep-spans`. Each goes where `best` has its middle word."""
    units = units_of(best, spans)
    required = [in_units(order, units) for order in (best, *bases)]
    return pruned(gathered_lattice(lattice, best, spans), budget, required)


def verb_final(lattice: Lattice, endings: VerbEndings, budget: Budget) -> Lattice:
    """The paths that end in a verb (thesis 4.5), or all if none does."""
    ending = endings.verb_final_paths(lattice)
    if ending is None:
        return lattice
    return pruned(ending, budget, [ending.best_order()])


def pruned(lattice: Lattice, budget: Budget, required: Iterable[Order]) -> Lattice:
    """The budget, which comes after each step that can add arcs."""
    return within_budget(lattice, budget.arcs_per_word * len(lattice.words) or math.inf, required, budget.width)
