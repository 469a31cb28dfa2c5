"""A word's pieces move together."""

import pytest
from helpers import all_paths, assert_sound, conll, parsed

from latticereorder import Corpus, LatticeFile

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


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("un tie Ġit", "untie it"),
        ("caf Ã© Ġa", "café a"),
        ("▁caf <0xC3> <0xA9> ▁a", "café a"),
        ("▁a <0xC3> ▁b", "a<0xC3> b"),
    ],
)
def test_pieces_that_stand_for_bytes(caplog, text, words):
    assert [" ".join(sentence.words) for sentence in Corpus([text], subwords=True)] == [words] and not caplog.text


@pytest.mark.parametrize(
    ("text", "cause"), [("▁ 犬 が 花 を 見る", "one word"), ("un tie</w> it</w>", "no known mark")]
)
def test_pieces_that_give_no_words(caplog, text, cause):
    list(Corpus([text], subwords=True))
    assert cause in caplog.text


def test_maltese_has_no_pieces(caplog):
    assert len(list(Corpus(["fit 3 ta Ġunju li ġej ."]))) == 1 and not caplog.text


def test_links_between_words(run, refuse, write):
    corpus = "--source", write("s", "un@@ tie it\n"), "--align", write("a", "0-1 1-0\n"), "--subwords"
    outcome = run("oracle", *corpus, "--word-links")
    assert outcome.lines == ["it un@@ tie"] and not outcome.err
    assert "--word-links" in run("oracle", *corpus).err and "--word-links" in run("check", *corpus).out
    assert "--subwords --word-links" in run("oracle", *corpus[:-1]).err
    assert "add --subwords" in refuse("oracle", *corpus[:-1], "--word-links")
    (sentence,) = Corpus("s", "a", ["es lös@@ en"], subwords=True, word_links=True)
    assert (sentence.target, sentence.piece_links) == (("es", "lösen"), ((0, 1), (1, 1), (2, 0)))
    write("a", "0-1 1-1 2-0\n")
    assert "drop --word-links" in refuse("oracle", *corpus, "--word-links")
