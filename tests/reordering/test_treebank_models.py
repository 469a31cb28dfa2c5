"""An order learned from a treebank alone."""

from dataclasses import replace

import pytest
from helpers import SHARED, assert_sound, conll, needs_shared, parsed

import latticereorder as lr
from latticereorder.corpus.sentence import inverse

HEAD_FINAL = [
    "n/NOUN/6/nsubj p/ADP/1/case a/ADJ/4/amod n/NOUN/6/obl p/ADP/4/case v/VERB/0/root x/AUX/6/aux ./PUNCT/6/punct",
    "n/NOUN/3/obl n/NOUN/3/obj v/VERB/0/root",
    "n/NOUN/3/obj n/NOUN/3/obl v/VERB/0/root",
    "n/NOUN/4/nsubj n/NOUN/4/obl n/NOUN/4/obj v/VERB/0/root",
]
ENGLISH = parsed(
    "Ann/PROPN/4/nsubj Lee/PROPN/1/flat has/AUX/4/aux put/VERB/0/root cats/NOUN/4/obj and/CCONJ/7/cc dogs/NOUN/5/conj "
    "in/ADP/10/case big/ADJ/10/amod boxes/NOUN/4/obl:into ./PUNCT/4/punct"
)


@pytest.fixture
def learned(run, write):
    run("learn", "--treebank", write("t", conll(*map(parsed, HEAD_FINAL)) * 20), "-o", "m")
    specific = replace(ENGLISH, tags=("XX",) * len(ENGLISH), universal_tags=ENGLISH.tags)
    return "--model", "m", "--source", write("s", conll(specific))


def test_the_model_is_an_ordinary_one(run, write, learned):
    outcome = run("reorder", *learned)
    assert outcome.lines == ["Ann Lee big boxes in cats and dogs put has ."] and not outcome.err
    run("build", *learned, "-o", "l.jsonl")
    (lattice,) = lr.LatticeFile("l.jsonl")
    assert_sound(lattice)
    assert "Ann Lee cats and dogs big boxes in put has ." in run("reorder", *learned, "--n-best", 2).out
    assert run("reorder", *learned, "--model", write("r", run("rules", "--model", "m").out)).out == outcome.out
    rows = run("analyze", *learned, "--align", write("a", "0-0 8-1 7-2 4-3 3-4 2-5 10-6\n"), "--json").json["rows"]
    assert min(row["best_distance"] for row in rows) == 0 < rows[0]["best_distance"]


def test_a_conjunction_that_hangs_from_the_first_conjunct_stays_between(run, write, learned):
    start = "I/PRON/2/nsubj like/VERB/0/ROOT cats/NOUN/2/dobj"
    lists = "and/CCONJ/3/cc dogs/NOUN/3/conj", ",/PUNCT/3/punct dogs/NOUN/3/conj or/CCONJ/5/cc mice/NOUN/5/conj"
    write("s", conll(*(parsed(f"{start} {rest}") for rest in lists)))
    assert run("reorder", *learned).lines == ["I cats and dogs like", "I cats , dogs or mice like"]


def test_jobs_change_no_byte(learned):
    assert lr.learn_treebank("t", jobs=2).to_bytes() == lr.load_model("m").to_bytes()


def test_other_label_sets_get_a_warning(run, write, learned):
    write("s", conll(parsed("kam/VVFIN/0/ROOT er/PPER/1/sb")))
    for outcome in (run("reorder", *learned), run("learn", "--treebank", "s", "-o", "other")):
        assert "relations (sb)" in outcome.err and "tags (VVFIN PPER)" in outcome.err


def test_what_cannot_be_learned_or_applied(refuse, write, learned):
    assert "no dependency tree" in refuse("learn", "--treebank", write("s", "a b\n"), "-o", "other")
    assert "need dependency trees" in refuse("reorder", *learned)
    assert "drop --source" in refuse("learn", "--treebank", "t", "--min-count", 2, "-o", "other")
    assert "--treebank" in refuse("learn", "-o", "other")


def part(corpus, name):
    return SHARED / "corpora" / corpus / name


@needs_shared
def test_english_in_the_order_of_a_japanese_treebank():
    model = lr.learn_treebank(part("pud-ja-en", "train.conllu.gz"))
    corpus = lr.Corpus(part("pud-en-ja", "test.conllu"), part("pud-en-ja", "test.align"))
    assert lr.evaluate(corpus, lr.reorder(model, corpus), metrics=["distance"]).systems[0]["distance"] <= 0.46


@needs_shared
def test_english_stays_english():
    model, corpus = lr.learn_treebank(part("pud-en-ja", "train.conllu.gz")), lr.Corpus(part("pud-en-ja", "test.conllu"))
    kept = [
        (places[word] < places[head]) == (word < head)
        for sentence, places in zip(corpus, map(inverse, lr.reorder(model, corpus)), strict=True)
        for word, head in enumerate(sentence.heads)
        if head >= 0
    ]
    assert sum(kept) >= 0.9 * len(kept)
