"""Options that must reach further than their own command."""

import json
import random
from itertools import combinations
from pathlib import Path

import pytest
from helpers import TEST, TEST_SOURCE, all_paths, conll, parsed, random_lattice

from latticereorder.lattice.min_risk import orders_by_risk


@pytest.mark.parametrize("command", ["evaluate", "score", "analyze", "check"])
def test_the_extension_chooses_the_report_style(run, rules_model, command):
    target = TEST[3].with_suffix(".tgt")
    arguments = {"score": ["--ref", target, target], "analyze": [*TEST, "--model", rules_model]}.get(command, TEST)
    run(command, *arguments, "-o", "e.json")
    assert json.loads(Path("e.json").read_text()) == run(command, *arguments, "--json").json


def test_a_flag_beats_the_extension_on_either_side(run):
    for arguments in (["--format", "text", "-o", "e.json"], ["-o", "e.json", "--format", "text"]):
        run("evaluate", *TEST, *arguments)
        assert Path("e.json").read_text().startswith("20 sentences")
    run("evaluate", *TEST, "-o", "e.tex")
    assert "\\begin{tabular}" in Path("e.tex").read_text()


def test_n_best_starts_with_the_selected_order(run, rules_model):
    arguments = "reorder", "--model", rules_model, *TEST_SOURCE, "--select", "min-risk"
    lists = [line.split("\t") for line in run(*arguments, "--format", "order", "--n-best", 3).lines]
    assert [entries[0] for entries in lists] == run(*arguments, "--format", "order").lines
    assert all(len(set(entries[::2])) == len(entries) // 2 for entries in lists) and max(map(len, lists)) == 6


def test_orders_come_by_rising_risk():
    dice = random.Random(3)
    for _ in range(40):
        lattice = random_lattice(dice)
        paths, orders = all_paths(lattice), list(orders_by_risk(lattice))
        risks = [
            sum(p for other, p in paths for a, b in combinations(order, 2) if other.index(a) > other.index(b))
            for order in orders
        ]
        assert sorted(orders) == sorted(order for order, _ in paths) and risks == pytest.approx(sorted(risks), abs=1e-4)


def test_the_encoding_reaches_precedence_tables(run, write):
    source = write("s", conll(parsed("a/Vé/0/root b/N/1/obj")).encode("latin-1"))
    arguments = (
        "--source",
        source,
        "--precedence",
        write("t", "Vé : * HEAD\n".encode("latin-1")),
        "--encoding",
        "latin-1",
    )
    assert run("reorder", *arguments).lines == ["b a"]
    assert run("build", *arguments, "--optional-precedence").out.count("'b'") == 2
