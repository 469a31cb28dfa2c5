"""AER, precision and recall."""

import pytest
from helpers import TRAIN

from latticereorder import ReorderError, score_links
from latticereorder.corpus.readers.links import format_links

GOLD, FOUND = ["0-0 1p1 2-2 3?3", "", "0-1"], ["0-0 1-1 2-3", "0-0", "0-1"]
#: Of 5 links found, 2 are among the 3 sure ones, and one more is possible.
DUE = {"aer": 1 - (2 + 3) / (5 + 3), "precision": 3 / 5, "recall": 2 / 3}


def values(system):
    return pytest.approx({name: system[name] for name in DUE})


def test_och_and_neys_formula_with_intervals_and_the_paired_test(run, write):
    files = write("g", "\n".join(GOLD * 20)), write("a", "\n".join(FOUND * 20)), write("b", "0-0 2-2\n\n0-1\n" * 20)
    first, second = run("score-links", "--gold", *files, "--json").json["systems"]
    assert values(first) == DUE and first["intervals"]["aer"][0] < first["aer"] < first["intervals"]["aer"][1]
    assert second["aer"] == 0 and second["p_values"]["aer"] < 0.01
    assert run("score-links", "--gold", *files, "--sure-only", "--json").json["systems"][0]["aer"] == 0.5


def test_lists_stand_for_files(write):
    pairs = [[(0, 0), (1, 1), (2, 3)], [(0, 0)], [(0, 1)]]
    for links in (FOUND, pairs, iter(pairs), [pairs, FOUND], [write("a", "\n".join(FOUND))], "a"):
        assert all(values(system) == DUE for system in score_links(GOLD, links).systems)
    with pytest.raises(ReorderError, match="gold has 3 sentences but system 1 has 2"):
        score_links(GOLD, FOUND[:2])


def test_gold_in_a_link_a_line(write):
    gold = write("g.wa", "1 1 1 S\n1 2 2 P\n1 3 3 S\n1 4 4 P\n3 1 2 S\n")
    assert values(score_links(gold, FOUND).systems[0]) == DUE


@pytest.mark.parametrize(
    ("written", "flags"),
    [
        (lambda i, j: (i + 1, j + 1), "--one-based"),
        (lambda i, j: (j, i), "--swap-links"),
        (lambda i, j: (j + 1, i + 1), "--one-based --swap-links"),
    ],
)
def test_gold_that_is_written_otherwise_is_noticed(run, write, written, flags):
    lines = [[tuple(map(int, link.split("-"))) for link in line.split()] for line in TRAIN[3].read_text().splitlines()]
    gold = write("g", "".join(format_links(written(*link) for link in line) + "\n" for line in lines))
    assert run("score-links", "--gold", gold, TRAIN[3]).err.endswith(f" {flags}\n")
    outcome = run("score-links", "--gold", gold, TRAIN[3], "--json", *flags.split())
    assert outcome.json["systems"][0]["aer"] == 0 and not outcome.err
