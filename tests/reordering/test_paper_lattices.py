"""`--weights paper`: section 3.3 of Herrmann et al., on every sentence."""

import random
from itertools import product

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

from latticereorder import BuildOptions, Corpus, LearnOptions, Model, Reorderer, Sentence, build, learn, load_model
from latticereorder.corpus.readers.brackets import parse_brackets
from latticereorder.lattice import determinisation, fst

PAPER = "--weights", "paper"


def orders(rules, sentence, **options):
    lattice = Reorderer(Model(rules), BuildOptions(weights="paper", **options)).lattice(sentence)
    return {text_of(sentence, order): pytest.approx(probability) for order, probability in all_paths(lattice)}


def test_a_branch_has_its_rules_probability_as_it_stands():
    """`--weights rules` would smooth the rare rule, and take the wider move's share from the narrower."""
    rules = "short\tA B\t1 0\t0.2\t200/1000\nshort\t[X] A B\t0 2 1\t0.6\t3/5\nshort\tA B C\t1 2 0\t0.1\t10/100\n"
    assert orders(rules, tagged("x/X a/A b/B c/C")) == {"x a b c": 0.3, "x b a c": 0.6, "x b c a": 0.1}


def test_the_floor_applies_only_where_the_branches_leave_nothing():
    assert orders("short\tA B\t1 0\t0.98\t98/100\n", tagged("a/A b/B")) == {"a b": 0.02, "b a": 0.98}
    assert orders("short\tA B\t1 0\t1\t5/5\n", tagged("a/A b/B")) == {"a b": 0.05, "b a": 0.95}


def rules_for_another_move():
    """2,048 rules at 0.5, which swap the last two of thirteen words that all have the tag Z."""
    contexts = (" ".join(f"[{item}]" for item in items) for items in product(("Z", "=z"), repeat=11))
    return "".join(f"short\t{context} Z Z\t0 1 2 3 4 5 6 7 8 9 10 12 11\t0.5\t5/10\n" for context in contexts)


def test_an_unlikely_rule_decides_its_move_however_many_likelier_ones_match():
    rules = "short\tA B\t1 0\t0.9\t900/1000\nshort\t[C] A B\t0 2 1\t0.02\t2/100\n" + rules_for_another_move()
    found = orders(rules, tagged("c/C a/A b/B" + " z/Z" * 13))
    assert found["c b a" + " z" * 13] == 0.02 * 0.5


@pytest.mark.parametrize("weights", ["paper", "rules"])
def test_a_written_veto_holds_however_many_likelier_rules_match(weights):
    model = Model("short\tA B\t1 0\t0.9\t900/1000\nshort\t[C] A B\t0 2 1\t0\n" + rules_for_another_move())
    lattice = Reorderer(model, BuildOptions(weights=weights)).lattice(tagged("c/C a/A b/B" + " z/Z" * 13))
    assert {order[:3] for order, _ in all_paths(lattice)} == {(0, 1, 2)}


def test_at_any_budget_a_branch_has_the_probability_that_a_plain_count_gives(monkeypatch):
    """Every rule swaps two neighbours, so a state on the monotone path has one branch at most."""
    monkeypatch.setattr("latticereorder.builders.candidates._FEWEST_MOVES", 2)
    monkeypatch.setattr("latticereorder.builders.candidates._MATCHES_A_MOVE", 1)
    dice, checked = random.Random(5), 0
    for _ in range(12):
        shapes = [
            (tags, before) for size in (2, 3, 4) for tags in product("AB", repeat=size) for before in range(size - 1)
        ]
        counts = dict(zip(shapes, dice.sample(range(50, 999), len(shapes)), strict=True))
        applied = {shape: dice.randint(1, seen - 1) for shape, seen in counts.items()}
        lines = []
        for (tags, before), seen in counts.items():
            order = [*range(before), before + 1, before, *range(before + 2, len(tags))]
            share = applied[tags, before] / seen
            lines.append(
                f"short\t{' '.join(tags)}\t{' '.join(map(str, order))}\t{share}\t{applied[tags, before]}/{seen}\n"
            )
        tags = tuple(dice.choices("AB", k=dice.randint(2, 30)))
        for budget in (1.2, 1.6, 2, 8, 0):
            options = BuildOptions(weights="paper", max_arcs_per_word=budget)
            lattice = Reorderer(Model("".join(lines)), options).lattice(Sentence(tags, tags))
            for source, _, position, probability in lattice.arcs:
                at = position - 1
                if position and lattice.coverages[source] == 2**at - 1:
                    matching = [(own, k) for own, k in shapes if k <= at and tags[at - k : at - k + len(own)] == own]
                    rarest = min(matching, key=counts.get)
                    assert probability == pytest.approx(applied[rarest] / counts[rarest], abs=1e-5)
                    checked += 1
    assert checked > 300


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
    monkeypatch.setattr(determinisation, "minimal", lambda *graph: results.append(fst.minimal(*graph)) or results[-1])
    caplog.clear()  # Of the verdict on so few pairs.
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
