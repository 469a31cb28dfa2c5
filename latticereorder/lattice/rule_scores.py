"""A second score for each arc, so that Moses can tune the rules' weight apart from the ranker's."""

from dataclasses import replace

from latticereorder.lattice.compact import step_probabilities
from latticereorder.lattice.lattice import Lattice

#: The score of a step that the rules do not propose.
UNPROPOSED = 0.01


def with_rule_scores(lattice: Lattice, by_rules: Lattice) -> Lattice:
    """An arc's score is the probability that `by_rules` reads its word next, given the words read so far."""
    steps = step_probabilities(by_rules)
    known = set(by_rules.coverages)
    scores = []
    for source, _, position, _ in lattice.arcs:
        read = lattice.coverages[source]
        # Where the rules have no state they have no opinion; leaving their lattice was paid for once.
        scores.append(max(steps.get((read, position), 0), UNPROPOSED) if read in known else 1.0)
    return replace(lattice, rule_scores=tuple(scores))
