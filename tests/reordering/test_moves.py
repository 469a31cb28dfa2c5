"""From rules to lattices: one probability a move, the budget, and the rules beside the ranker."""

import random
from dataclasses import replace

import numpy as np
import pytest
from helpers import TEST_SOURCE, all_paths, assert_sound, random_sentence, tagged, text_of

from latticereorder import BuildOptions, Corpus, LearnOptions, Model, Reorderer, learn, load_model
from latticereorder.analysis.demo import sample_corpus
from latticereorder.corpus.readers.brackets import parse_brackets
from latticereorder.corpus.tree import Constituent, dependency_tree
from latticereorder.rules.kernels.sentence_arrays import encode

XABY = "(S (X x) (A a) (B b) (Y y))\n"
KEPT, SWAPPED = "0-0 1-1 2-2 3-3\n", "0-0 1-2 2-1 3-3\n"


def orders(model, sentence, **options):
    lattice = Reorderer(model, BuildOptions(weights="rules", **options)).lattice(sentence)
    return {text_of(sentence, order): pytest.approx(probability) for order, probability in all_paths(lattice)}


@pytest.fixture
def model_of(write):
    return lambda source, links: learn(Corpus(write("s", source), write("a", links)), LearnOptions(ranker="none"))


@pytest.mark.parametrize("swaps", [30, 6])
def test_rules_that_say_the_same_give_one_probability(model_of, swaps):
    model = model_of(XABY * 100, SWAPPED * swaps + KEPT * (100 - swaps))
    assert len(list(model.rules())) > 15
    assert orders(model, parse_brackets(XABY, "")) == {"x b a y": swaps / 100, "x a b y": 1 - swaps / 100}


def test_the_parts_of_a_wider_move_do_not_count_again(model_of):
    model = model_of(XABY * 100, "0-2 1-1 2-0 3-3\n" * 30 + KEPT * 70)
    assert orders(model, parse_brackets(XABY, "")) == {"b a x y": 0.3, "x a b y": 0.7}


def test_the_most_specific_rule_decides_as_far_as_it_has_evidence():
    general = "short\tA B\t1 0\t0.2\t200/1000\n"
    sentence = tagged("x/X a/A b/B")
    for notes, probability in {"0.9\t90/100": 0.9, "1\t5/5": 0.2 + 0.8 * 5 / 50, "0.5": 0.5, "0.5\t5/5": 0.5}.items():
        assert orders(Model(f"{general}short\t[X] A B\t0 2 1\t{notes}\n"), sentence)["x b a"] == probability
    assert orders(Model(f"{general}short\t[X] A B\t0 2 1\t0\n"), sentence) == {"x a b": 1}


def test_a_gap_has_no_limit(model_of):
    source, links = "h|VAFIN " + "n|NN " * 3 + "p|VVPP\n", "0-0 1-2 2-3 3-4 4-1\n"
    assert "h p" + " n" * 30 in orders(
        model_of(source * 5, links * 5), tagged("h/VAFIN " + "n/NN " * 30 + "p/VVPP"), rules=("long-left",)
    )


def test_sentences_without_links_are_no_evidence(model_of):
    model = model_of(XABY * 100, SWAPPED * 10 + KEPT * 10 + "\n" * 80)
    assert orders(model, parse_brackets(XABY, "")) == {"x b a y": 0.5, "x a b y": 0.5}


def test_tree_rules_apply_inside_a_long_move():
    model = Model("long\tA * D\t0 2 1\t0.5\ntree\tX B C\t1 0\t0.2\n")
    sentence = parse_brackets("(S (A a) (X (B b) (C c)) (D d))", "")
    assert orders(model, sentence) == {"a b c d": 0.3, "a c b d": 0.2, "a d b c": 0.4, "a d c b": 0.1}
    assert "a d c b" not in orders(model, sentence, recursive=False)


def test_no_constituent_is_reordered_twice():
    model = Model("tree\tS A B C\t1 2 0\t0.5\npartial\tS B C\t1 0\t0.5\n")
    assert set(orders(model, parse_brackets("(S (A a) (B b) (C c))", ""))) == {"a b c", "a c b", "b c a"}


def test_a_long_sentence_keeps_to_the_budget_and_the_width_without_a_warning(rules_model, caplog):
    dice, reorderer = random.Random(2), Reorderer(load_model(rules_model), BuildOptions(max_width=5))
    for length in (40, 99, 600):
        lattice = reorderer.lattice(random_sentence(dice, length))
        assert_sound(lattice)
        assert 2 * length < len(lattice.arcs) <= 8 * length
        assert max(target - source for source, target, _, _ in lattice.arcs) < 2 * 5
    assert not caplog.text


def test_brackets_and_dependencies_give_compiled_code_the_same_tree():
    dice = random.Random(3)
    for _ in range(300):
        sentence = random_sentence(dice, dice.randint(0, 12))
        as_brackets = replace(sentence, heads=None, brackets=sentence.tree)
        assert np.array_equal(encode(sentence).children, encode(as_brackets).children)


def test_a_dependent_that_a_crossing_arc_cuts_off_is_lifted():
    # "on it" hangs from "hearing", across the verb.
    tags, relations = ("D", "N", "V", "P", "PRON"), ("det", "nsubj", "root", "_", "nmod")
    assert dependency_tree((1, 2, -1, 4, 1), tags, relations) == (
        Constituent("PRON", ("P", "PRON"), (3, 4, 5), (3, 4), 1),
        Constituent("N", ("det", "N"), (0, 1, 2), (0, 1), 1),
        Constituent("V", ("nsubj", "V", "nmod"), (0, 2, 3, 5), (1, 2, 4), 1),
    )
    two_roots = Constituent("ROOT", ("root", "B"), (0, 1, 2), (0, 1), -1)
    assert dependency_tree((-1, -1), ("A", "B"), ("root", "_")) == (two_roots,)


@pytest.mark.parametrize("weights", ["rules", "ranker"])
def test_naming_all_families_changes_nothing(run, ranker_model, weights):
    build = "build", "--model", ranker_model, *TEST_SOURCE, "--weights", weights
    assert (
        run(*build).out == run(*build, "--rules", "short,long,tree,partial").out != run(*build, "--rules", "tree").out
    )


@pytest.mark.parametrize("weights", ["rules", "ranker"])
def test_extra_rules_reach_the_lattice(write, ranker_model, weights):
    options = BuildOptions(weights=weights, extra_rules=write("mine", "long\t<s> * $.\t0 2 1\t0.01\n"))
    model = load_model(ranker_model)
    for sentence in sample_corpus("test"):
        stop_first = (len(sentence) - 1, *range(len(sentence) - 1))
        assert Reorderer(model, options).lattice(sentence).path(stop_first)
    for without in (replace(options, extra_rules=None), replace(options, rules=("short",))):
        assert not Reorderer(model, without).lattice(sentence).path(stop_first)


def test_a_sure_extra_rule_is_evidence_for_the_rankers_order(run, write, ranker_model):
    reorder = "reorder", "--model", ranker_model, *TEST_SOURCE, "--break-weight", 0
    extra = "--extra-rules", write("mine", "short\t=das NN\t1 0\t1\n")
    assert "das Buch" in run(*reorder).out and "das Buch" not in run(*reorder, *extra).out


def test_explain_names_the_rule_of_each_departure(run, write, ranker_model):
    rules, source = write("m", "long\tA * D\t0 2 1\t0.5\nshort\tZ Z\t1 0\t0.5\n"), write("s", "a|A b|B c|C d|D\n")
    outcome = run("build", "--model", rules, "--source", source, "--explain")
    assert outcome.err.splitlines()[0] == "latticereorder: s:1: words 2-4: b c d -> d b c\t0.5\tlong | A * D | 0 2 1"
    assert outcome.out == run("build", "--model", rules, "--source", source).out
    assert "\tthe ranker\n" in run("build", "--model", ranker_model, "--source", source, "--explain").err


def test_a_base_order_cannot_be_learned_on_bracketed_trees(refuse, write):
    corpus = "--source", write("s", XABY), "--align", write("a", SWAPPED)
    assert "need dependency trees" in refuse("learn", *corpus, "--precedence", "sov", "-o", "m")


def test_the_threshold_that_removes_every_rule_is_named(run, write):
    learning = "learn", "--source", write("s", XABY * 20), "--align", write("a", (SWAPPED + KEPT) * 10), "-o", "m"
    assert "lower --min-probability" in run(*learning, "--ranker", "none", "--min-probability", 0.9).err
    assert "lower --min-count" in run(*learning, "--ranker", "none", "--min-count", 11).err
