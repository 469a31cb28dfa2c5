"""A word's pieces move together."""

import pytest
from helpers import all_paths, assert_sound, conll, parsed

from latticereorder import LatticeFile

PIECES = ["un@@ tie it", "▁un tie ▁it", "un ##tie it", "un￭ tie it"]


@pytest.mark.parametrize("text", PIECES)
def test_links_are_pooled_and_pieces_come_out_again(run, write, text):
    first, second, third = text.split()
    corpus = "--source", write("s", text + "\n"), "--align", write("a", "0-2 1-1 2-0\n"), "--subwords"
    outcome = run("oracle", *corpus, "--order-out", "o", "--links-out", "l", "-o", "t")
    assert not outcome.err and [open(name).read() for name in "tol"] == [  # noqa: SIM115
        f"{third} {first} {second}\n",
        "2 0 1\n",
        "0-0 1-2 2-1\n",
    ]
    assert run("oracle", *corpus, "--whole-words").lines == ["it untie"]
    systems = run("evaluate", *corpus, "o", "t", write("w", "it untie\n"), "--monotone", "--json").json["systems"]
    assert [system["distance"] for system in systems] == [1, 0, 0, 0]


@pytest.mark.parametrize("name", ["l.plf", "l.jsonl"])
def test_lattices_in_pieces(run, write, name):
    corpus = "--source", write("s", "un@@ tie it\n"), "--tags", write("t", "V N\n"), "--subwords"
    run("build", *corpus, "--model", write("m", "short\tV N\t1 0\t0.25\n"), "-o", name)
    assert run("oracle-path", *corpus, "--lattices", name, "--align", write("a", "1-1 2-0\n")).lines == ["it un@@ tie"]
    if name == "l.jsonl":
        (lattice,) = LatticeFile(name)
        assert_sound(lattice)
        assert dict(all_paths(lattice)) == pytest.approx({(0, 1, 2): 0.75, (2, 0, 1): 0.25})


def test_a_parse_of_the_words_beside_their_pieces(run, write):
    source = write("s", conll(parsed("untie/VB/0/root it/PRP/1/obj")))
    arguments = "reorder", "--source", source, "--words", write("w", "un@@ tie it\n"), "--subwords"
    assert run(*arguments, "--precedence", "sov").lines == ["it un@@ tie"]
