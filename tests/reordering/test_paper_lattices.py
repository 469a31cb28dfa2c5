"""`--weights paper`: section 3.3 of Herrmann et al., on every sentence."""

import random

import pytest
from helpers import (
    SAMPLE,
    SHARED,
    TEST_SOURCE,
    TRAIN,
    all_paths,
    assert_sound,
    needs_shared,
    random_sentence,
    tagged,
    text_of,
)

from latticereorder import BuildOptions, Corpus, LearnOptions, Model, Reorderer, build, learn, load_model
from latticereorder.corpus.readers.brackets import parse_brackets
from latticereorder.lattice import compact, fst

PAPER = "--weights", "paper"


def orders(rules, sentence, **options):
    lattice = Reorderer(Model(rules), BuildOptions(weights="paper", **options)).lattice(sentence)
    return {text_of(sentence, order): pytest.approx(probability) for order, probability in all_paths(lattice)}


def test_a_branch_has_its_rules_probability_as_it_stands():
    """`--weights rules` would smooth the rare rule, and take the wider move's share from the narrower."""
    rules = "short\tA B\t1 0\t0.2\t200/1000\nshort\t[X] A B\t0 2 1\t0.6\t3/5\nshort\tA B C\t1 2 0\t0.1\t10/100\n"
    assert orders(rules, tagged("x/X a/A b/B c/C")) == {"x a b c": 0.3, "x b a c": 0.6, "x b c a": 0.1}


def test_tree_rules_are_recursive_and_partial():
    rules, sentence = (
        "partial\tS A X\t1 0\t0.5\ntree\tX B C\t1 0\t0.2\n",
        parse_brackets("(S (A a) (X (B b) (C c)) (D d))", ""),
    )
    assert orders(rules, sentence) == {"a b c d": 0.4, "a c b d": 0.1, "b c a d": 0.4, "c b a d": 0.1}
    assert "c b a d" not in orders(rules, sentence, recursive=False)


def test_the_budget_keeps_the_likeliest_moves_with_their_probabilities():
    rules, sentence = "short\tA B\t1 0\t0.1\nshort\tC D\t1 0\t0.3\n", tagged("a/A b/B c/C d/D")
    assert orders(rules, sentence, max_arcs_per_word=1.5) == {"a b c d": 0.7, "a b d c": 0.3}
    assert len(orders(rules, sentence, max_arcs_per_word=2)) == 4


def test_long_sentences_keep_to_the_budget_without_a_warning(rules_model, caplog):
    dice, reorderer = random.Random(2), Reorderer(load_model(rules_model), BuildOptions(weights="paper"))
    for length in (40, 99, 600):
        lattice = reorderer.lattice(random_sentence(dice, length))
        assert_sound(lattice)
        assert 2 * length < len(lattice.arcs) <= 8 * length
    assert not caplog.text


@needs_shared
def test_every_real_sentence_goes_through_openfst(monkeypatch, caplog):
    train, dev = (
        Corpus(*(SHARED / "corpora" / name / f"dev.{kind}" for kind in ("conllu", "align")))
        for name in ("news-de-en", "rwth-de-en")
    )
    model, results = learn(train, LearnOptions(ranker="none")), []
    monkeypatch.setattr(compact, "minimal", lambda *graph: results.append(fst.minimal(*graph)) or results[-1])
    words = arcs = 0
    for lattice in build(model, dev, BuildOptions(weights="paper")):
        assert sorted(arc[3] for arc in results[-1]) == pytest.approx(sorted(lattice.arrays[1]), abs=1e-5)
        results.clear()
        words, arcs = words + len(lattice.words), arcs + len(lattice.arcs)
    assert 3 * words < arcs <= 8 * words and "warning" not in caplog.text.lower()


def test_reorder_and_extract_take_it(run, ranker_model):
    model = "--model", ranker_model
    lattices = build(load_model(ranker_model), Corpus(TEST_SOURCE[1]), BuildOptions(weights="paper"))
    written = run("reorder", *model, *TEST_SOURCE, *PAPER, "--format", "order").lines
    assert written == [" ".join(map(str, lattice.best_order())) for lattice in lattices]
    extract = "extract", *TRAIN, "--target", SAMPLE / "train.tgt", "--max-length", 3
    assert len(run(*extract, *model, *PAPER).lines) > len(run(*extract, "--plain").lines)


def test_a_vast_run_says_so_before_its_first_lattice(write, caplog):
    model, options = Model("long\tA * A\t2 1 0\t0.01\n"), BuildOptions(weights="paper", max_arcs_per_word=0)
    next(build(model, Corpus(["a|A " * 5]), options))
    assert not caplog.text
    next(build(model, Corpus(["a|A " * 2, "a|A " * 30]), options))
    assert "vast" in caplog.text
