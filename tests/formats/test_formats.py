"""Lattice files and drawings."""

import ast
import json
import math
import random
import shutil
import subprocess
from collections import defaultdict, namedtuple
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import AWKWARD_WORDS, TEST, TEST_SOURCE, all_paths, needs, random_lattice

from latticereorder import Corpus, Lattice, LatticeFile, export
from latticereorder.formats.plf import PlfStyle, to_plf
from latticereorder.formats.plf_reader import from_plf

SWAP = Lattice(("a", "b"), ((0, 1, 0, 0.5), (0, 2, 1, 0.5), (1, 3, 1, 1.0), (2, 3, 0, 1.0)))


def sample_lattices():
    dice = random.Random(1)
    lengths = [0, 1, *(dice.randint(2, 7) for _ in range(60))]
    return [random_lattice(dice, dice.choices(AWKWARD_WORDS, k=length)) for length in lengths]


def by_words(lattice):
    sentences = defaultdict(float)
    for order, probability in all_paths(lattice):
        sentences[tuple(lattice.words[position] for position in order)] += probability
    return dict(sentences)


@pytest.mark.parametrize("name", ["l.jsonl", "l.jsonl.gz", "l.jsonl.bz2", "l.far", "l.far.xz"])
def test_formats_with_positions_round_trip(tmp_path, name):
    lattices = [*sample_lattices(), random_lattice(random.Random(2), ["a"] * 150)]
    export(lattices, tmp_path / name)
    for before, after in zip(lattices, LatticeFile(tmp_path / name), strict=True):
        assert after.words == before.words
        assert [arc[:3] for arc in after.arcs] == [arc[:3] for arc in before.arcs]
        tolerance = 1e-5 if "far" in name else 0
        assert [arc[3] for arc in after.arcs] == pytest.approx([arc[3] for arc in before.arcs], rel=tolerance, abs=0)


@pytest.mark.parametrize("style", [{}, {"escape": "moses"}, {"log_weights": True}])
def test_plf_round_trips_in_words_and_probabilities(write, style):
    lattices = [*sample_lattices(), random_lattice(random.Random(2), ["a", "b"] * 75)]
    source = write("source", "".join(" ".join(lattice.words) + "\n" for lattice in lattices))
    export(lattices, "l.plf", **style)
    for before, after in zip(lattices, LatticeFile("l.plf", Corpus(source, source_format="text")), strict=True):
        assert by_words(after) == pytest.approx(by_words(before), rel=1e-5)


def test_plf_is_what_moses_reads():
    assert to_plf(SWAP, PlfStyle()) == "((('a',0.5,1),('b',0.5,2),),(('b',1,2),),(('a',1,1),),)"
    line = to_plf(Lattice.of_order(("it's", "a\\b", "a|b", "*EPS*"), range(4)), PlfStyle())
    assert line == r"((('it\'s',1,1),),(('a\\b',1,1),),(('a&#124;b',1,1),),(('&#42;EPS&#42;',1,1),),)"
    assert ast.literal_eval(to_plf(SWAP, PlfStyle(log_weights=True)))[0][0][1] == pytest.approx(math.log(0.5))


@pytest.mark.parametrize("log_weights", [False, True])
def test_plf_scores_have_eight_digits_as_python_rounds_them(log_weights):
    dice = random.Random(1)
    edges = [1.0, 0.5, 0.999999996, 0.99999999, 1e-4, 9.99999999e-5, 1e-5, 1e-30, 0.123456785, 2**-9, 2**-12]
    scores = edges + [dice.random() ** dice.choice((1, 3, 20)) for _ in range(2000)]
    lattice = Lattice(("a",) * len(scores), tuple((at, at + 1, at, score) for at, score in enumerate(scores)))
    due = [f"(('a',{math.log(score) if log_weights else score:.8g},1),)," for score in scores]
    assert to_plf(lattice, PlfStyle(log_weights=log_weights)) == f"({''.join(due)})"


@pytest.mark.parametrize("arc", [(0, 1, 1, 1.0), (0, 1, -1, 1.0), (0, 1, 0, math.nan)])
def test_a_wrong_arc_is_refused_and_not_written(arc):
    with pytest.raises(ValueError, match="out of range"):
        to_plf(Lattice(("a",), (arc,)), PlfStyle())


def test_arcs_may_be_named_tuples_of_numpy_numbers(tmp_path):
    arc = namedtuple("Arc", "source target position probability")(*np.array([0, 1, 0]), np.float64(1))
    export([Lattice(("a",), (arc,))], tmp_path / "l.jsonl")
    assert list(LatticeFile(tmp_path / "l.jsonl")) == [Lattice.of_order(("a",), [0])]


def test_an_empty_sentence_gets_a_placeholder_and_a_warning(tmp_path, caplog):
    export([Lattice((), ())], tmp_path / "l.plf")
    assert (tmp_path / "l.plf").read_text() == "((('_EMPTY_',1,1),),)\n"
    assert "sentence 1 is empty" in caplog.text


@pytest.mark.parametrize(
    "line",
    [
        "((('a', 0.5, 1), ('b', 5e-1, 2)), (('b', 1.0, 2),), (('a', 1, 1),))",
        '((("a",0.5,0.1,1),("b",0.5,0.9,2),),(("b",1,1,2),),(("a",1,1,1),),)',
        "((('a',0.5,1),('b',0.5,2),),(('b',1,3),),(('a',1,1),),(('*EPS*',1,1),),)",
    ],
)
def test_plf_from_other_tools(line):
    assert dict(all_paths(from_plf(line, "ab", "file:1"))) == {(0, 1): 0.5, (1, 0): 0.5}


def test_pynini_opens_an_archive_with_every_lattice_in_order(tmp_path):
    import pynini

    export([Lattice.of_order([f"w{number}"], [0]) for number in range(120)], tmp_path / "l.far")
    words = [fst.output_symbols().find(1) for _, fst in pynini.Far(str(tmp_path / "l.far"))]
    assert words == [f"w{number}" for number in range(120)]


def test_svg_keeps_words_as_text(tmp_path):
    export([SWAP, Lattice.of_order(AWKWARD_WORDS, range(len(AWKWARD_WORDS)))], tmp_path / "l.svg", sentence=2)
    texts = ElementTree.parse(tmp_path / "l.svg").iter("{http://www.w3.org/2000/svg}text")
    assert tuple(text.text for text in texts) == AWKWARD_WORDS


@needs("Graphviz", shutil.which("dot"))
def test_graphviz_shows_words_as_text(tmp_path):
    export([Lattice.of_order(AWKWARD_WORDS, range(len(AWKWARD_WORDS)))], tmp_path / "l.dot")
    drawn = ElementTree.fromstring(subprocess.check_output(["dot", "-Tsvg", tmp_path / "l.dot"]))
    assert {f"{word} / 1" for word in AWKWARD_WORDS} <= {text.text for text in drawn.iter()}


def test_every_format_gives_the_same_oracle_path(run, rules_model):
    built = run("build", "--model", rules_model, *TEST_SOURCE, "-o", "l.plf", "-o", "l.jsonl", "-o", "l.far")
    assert "-max-phrase-length" in built.err.splitlines()[-1]
    outputs = [run("oracle-path", "--lattices", name, *TEST).out for name in ("l.plf", "l.jsonl", "l.far")]
    assert len(set(outputs)) == 1
    assert run("export", "--lattices", "l.jsonl").out == Path("l.plf").read_text()


def test_oracle_path_reports_distances_and_ties(run, write):
    export([SWAP, SWAP], "l.jsonl")
    links = write("links", "0-1 1-0\n0-0 1-0\n")
    arguments = "oracle-path", "--lattices", "l.jsonl", "--align", links, "--format", "json"
    outcome = run(*arguments, "--policy", "talbot", "--ties", "ties.jsonl")
    assert json.loads(outcome.lines[0]) == {"order": [1, 0], "text": "b a", "distance": 0}
    assert "mean distance 0.0000" in outcome.err
    assert [ties.count_paths() for ties in LatticeFile("ties.jsonl")] == [1, 2]


def test_bad_lattice_files_are_refused(refuse, write):
    export([SWAP] * 3, "l.jsonl", "l.far", "l.plf")
    jsonl, far = Path("l.jsonl").read_text(), Path("l.far").read_bytes()
    assert "cut.jsonl:3" in refuse("export", "--lattices", write("cut.jsonl", jsonl[:-9]))
    assert "newer" in refuse("export", "--lattices", write("new.jsonl", jsonl.replace('"version":1', '"version":3')))
    assert "read twice" in refuse("export", "--lattices", write("x.jsonl", jsonl.replace("[1,3,1,", "[1,3,0,")))
    assert "truncated" in refuse("export", "--lattices", write("cut.far", far[:-20]))
    assert "newer" in refuse("export", "--lattices", write("new.far", far.replace(b"positions-v1", b"positions-v3")))
    assert "--source" in refuse("export", "--lattices", "l.plf")
    assert "l.plf:2" in refuse("export", "--lattices", "l.plf", "--source", write("s", "a b\na c\na b\n"))
    assert "--sentence 4" in refuse("export", "--lattices", "l.jsonl", "--sentence", 4, "-o", "l.svg")
