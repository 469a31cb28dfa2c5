"""Every operation and every format keeps a lattice's named scores."""

import dataclasses
import pickle
import random
from pathlib import Path

import pytest
from helpers import all_paths, assert_sound, random_lattice

from latticereorder import Corpus, Lattice, LatticeFile, export
from latticereorder.builders.steps import in_source_positions
from latticereorder.formats.plf_reader import from_plf
from latticereorder.lattice import determinisation
from latticereorder.lattice.compact import unite
from latticereorder.lattice.merge import merged
from latticereorder.lattice.oracle import closest_paths
from latticereorder.lattice.pieces import lattice_in_pieces
from latticereorder.lattice.prune import within_budget
from latticereorder.lattice.sublattice import filtered
from latticereorder.lattice.unbroken import gathered_lattice

ARCS = (0, 1, 0, 0.75), (0, 2, 1, 0.25), (1, 3, 1, 1.0), (2, 3, 0, 1.0)
SWAP = Lattice(("a", "b"), ARCS, (0.5, 0.25, 1.0, 0.125), {"length": (2.0, 3.0, 4.0, 5.0)})
SAMPLES = Path(__file__).parents[1] / "data" / "scores-v2"


def due_scores(lattice):
    """Scores that can be told from an arc's word and depth alone, so that any arc can be checked."""
    words = [ord(lattice.words[arc[2]][0]) for arc in lattice.arcs]
    depths = [lattice.coverages[arc[0]].bit_count() for arc in lattice.arcs]
    return {"rules": [1 / word for word in words], "score3": [1.0 + depth for depth in depths]}


def scored(dice):
    lattice = random_lattice(dice, "abcdef")
    return lattice.with_scores(due_scores(lattice))


def listed(lattice):
    return {name: pytest.approx(values.tolist()) for name, values in lattice.scores.items()}


@pytest.mark.parametrize(
    "operation",
    [
        lambda lattice, dice: within_budget(lattice, 12, [range(6)], 2),
        lambda lattice, dice: closest_paths(lattice, dice.choices(range(3), k=6)),
        lambda lattice, dice: filtered(lattice, lambda last, position: position, lambda last: last > 3),
        lambda lattice, dice: unite([lattice, scored(dice)]),
        lambda lattice, dice: merged(lattice),
        lambda lattice, dice: in_source_positions(lattice, "fedcba", (5, 4, 3, 2, 1, 0)),
        lambda lattice, dice: pickle.loads(pickle.dumps(lattice)),
    ],
    ids=["pruning", "ties", "filtering", "union", "merging", "relabelling", "pickling"],
)
def test_each_arc_keeps_its_scores(operation):
    dice = random.Random(1)
    for _ in range(30):
        result = operation(scored(dice), dice)
        assert_sound(result)
        assert listed(result) == due_scores(result)


@pytest.mark.parametrize("hard_limit", [1000, 1])
def test_a_union_averages_scores_by_probability(monkeypatch, hard_limit):
    monkeypatch.setattr(determinisation, "MAX_LATTICE_ARCS", hard_limit)
    united = unite([SWAP, Lattice.of_order("ab", (1, 0)).with_scores({"rules": (0.5, 0.5)})])
    assert dict(all_paths(united)) == pytest.approx({(0, 1): 0.375, (1, 0): 0.625})
    assert listed(united) == {"rules": [0.5, 0.45, 1, 0.425], "length": [2, 1.4, 4, 1.8]}


def test_the_first_piece_of_a_word_or_a_span_has_its_scores():
    spelled = lattice_in_pieces(SWAP, [["a@@", "a"], ["b"]])
    assert listed(spelled) == {"rules": [0.5, 0.25, 1, 0.125, 1, 1], "length": [2, 3, 1, 5, 4, 1]}
    whole = gathered_lattice(SWAP, (0, 1), [(0, 2)])
    assert listed(whole) == {"rules": [0.75 * 0.5 + 0.25 * 0.125, 1], "length": [0.75 * 2 + 0.25 * 5, 1]}


@pytest.mark.parametrize(("name", "logs"), [("l.jsonl", False), ("l.far", False), ("l.plf", False), ("l.plf", True)])
def test_scores_are_exported_and_read_back(write, name, logs):
    dice = random.Random(2)
    lattices = [*(scored(dice) for _ in range(10)), Lattice((), (), (), {"score3": ()}), scored(dice)]
    source = Corpus(write("source", "".join(" ".join(each.words) + "\n" for each in lattices)), source_format="text")
    export(lattices, name, log_weights=logs)
    assert list(map(listed, LatticeFile(name, source))) == list(map(due_scores, lattices))


@pytest.mark.parametrize("name", ["lattices.jsonl", "lattices.far"])
def test_version_2_files_open_whole(name):
    (lattice,) = LatticeFile(SAMPLES / name)
    assert (lattice.rule_scores, lattice.other_scores) == (SWAP.rule_scores, SWAP.other_scores)


def test_an_edited_archive_does_not_give_scores_to_the_wrong_arcs(tmp_path, caplog):
    import pynini

    backwards = in_source_positions(SWAP, "ba", (1, 0))
    export([backwards], tmp_path / "l.far")
    with pynini.Far(str(tmp_path / "sorted.far"), "w") as archive:
        archive["1"] = pynini.Far(str(tmp_path / "l.far")).get_fst().arcsort()
    assert [lattice.scores for lattice in LatticeFile(tmp_path / "sorted.far")] == [{}]
    assert "scores are left out" in caplog.text


def test_plf_scores_pass_epsilons_and_those_that_are_no_probability_are_named(caplog):
    lattice = from_plf("((('*EPS*',1,0.5,-2,1),),(('a',1,0.25,-3,1),),)", "a", "file:1")
    assert listed(lattice) == {"rules": [0.125]} and "file:1: score 3" in caplog.text


def test_a_lattice_is_still_a_frozen_dataclass():
    same = Lattice(SWAP.words, ARCS).with_scores(dict(reversed(SWAP.scores.items())))
    assert same == SWAP and hash(same) == hash(SWAP) and same != Lattice(SWAP.words, ARCS, SWAP.rule_scores)
    assert list(dataclasses.replace(SWAP, rule_scores=None).scores) == ["length"]
    replaced = dataclasses.replace(same, arcs=ARCS[::2], rule_scores=(1, 1), other_scores=())
    assert replaced.arrays[1].tolist() == [0.75, 1] and listed(replaced) == {"rules": [1, 1]}
    assert listed(dataclasses.replace(SWAP, words=("x", "y"))) == {
        "rules": [0.5, 0.25, 1, 0.125],
        "length": [2, 3, 4, 5],
    }
    with pytest.raises(dataclasses.FrozenInstanceError):
        same.arcs = ()
    with pytest.raises(ValueError, match="each of 4 arcs"):
        SWAP.with_scores({"short": [1]})
