"""Learning and applying the rules of Herrmann et al. 2013 and of the thesis."""

import random
from pathlib import Path

import pytest
from helpers import (
    AWKWARD_TAGS,
    AWKWARD_WORDS,
    TEST_SOURCE,
    TRAIN,
    all_paths,
    assert_sound,
    conll,
    random_sentence,
    tagged,
    text_of,
)

from latticereorder import BuildOptions, Corpus, LearnOptions, Model, Reorderer, Sentence, learn, load_model
from latticereorder.analysis.demo import sample_corpus
from latticereorder.corpus.readers.brackets import parse_brackets
from latticereorder.rules.kernels.sentence_arrays import encode
from latticereorder.runtime.spill import KeyCounts

NEGATED = "(S (PPER Wir) (VAFIN haben) (VP (PTKNEG nicht) (NP (ADJA künstliche) (NN Szenarien)) (VVPP gewählt)))"


def orders(rules, sentence, /, **options):
    lattice = Reorderer(Model(rules), BuildOptions(max_arcs_per_word=0, **options)).lattice(sentence)
    return {text_of(sentence, order): pytest.approx(probability) for order, probability in all_paths(lattice)}


@pytest.fixture
def learned(write):
    def learned(source, links, **options):
        corpus = Corpus(write("source", source), write("links", links))
        model = learn(corpus, LearnOptions(**{"ranker": "none", "min_count": 1, "min_probability": 0, **options}))
        return {str(rule): rule.probability for rule in model.rules()}

    return learned


def test_herrmann_figure_1():
    short = orders("short\tVVIMP VMFIN PPER\t2 1 0\t0.4\n", tagged("sagen/VVIMP muss/VMFIN ich/PPER"))
    assert short == {"sagen muss ich": 0.6, "ich muss sagen": 0.4}
    long = orders("long\tVAFIN * VVPP\t0 2 1\t0.3\n", tagged("hat/VAFIN das/ART Buch/NN gelesen/VVPP"))
    assert long == {"hat das Buch gelesen": 0.7, "hat gelesen das Buch": 0.3}
    tree = orders("tree\tVP PTKNEG NP VVPP\t0 2 1\t0.5\n", parse_brackets(NEGATED, ""))
    assert tree == {
        "Wir haben nicht künstliche Szenarien gewählt": 0.5,
        "Wir haben nicht gewählt künstliche Szenarien": 0.5,
    }


def test_thesis_figure_4_2(learned):
    text = "Das/PDS wird/VAFIN mit/APPR derart/ADV unterschiedlichen/ADJA Mitgliedern/NN unmöglich/ADJD sein/VAINF"
    rules = learned(text.replace("/", "|") + "\n", "0-0 1-1 2-4 3-5 4-6 5-7 6-3 7-2\n")
    assert rules["long\tVAFIN * VAINF\t0 2 1"] == 1
    assert "Das wird sein mit derart unterschiedlichen Mitgliedern unmöglich" in orders(
        "long\tVAFIN * VAINF\t0 2 1\t0.5\n", tagged(text)
    )


def test_thesis_4_4_3_tree_rule_and_its_parts(learned):
    rules = learned(NEGATED + "\n", "0-0 1-1 2-2 3-4 4-5 5-3\n")
    assert {rule for rule in rules if rule.startswith(("tree", "partial"))} == {
        "tree\tVP PTKNEG NP VVPP\t0 2 1",
        "partial\tVP PTKNEG NP VVPP\t0 2 1",
        "partial\tVP NP VVPP\t1 0",
    }


def test_the_four_long_types(learned):
    rules = learned("p|P a|A b|B c|C d|D n|N\n", "0-0 1-3 2-4 3-1 4-2 5-5\n")
    assert {rule for rule in rules if rule.startswith("long")} == {
        "long\tP * C D\t0 2 3 1",
        "long\tP A * C D\t0 3 4 1 2",
        "long\tA B * N\t2 0 1 3",
        "long\tA B * D N\t2 3 0 1 4",
    }


def test_left_and_right_long_rules_apply_apart():
    rules, sentence = "long\tA * C\t0 2 1\t0.5\nlong\tA * C\t1 0 2\t0.5\n", tagged("a/A b/B c/C")
    assert set(orders(rules, sentence, rules=("long-left",))) == {"a b c", "a c b"}
    assert set(orders(rules, sentence, rules=("long-right",))) == {"a b c", "b a c"}


def test_probabilities_count_monotone_occurrences_in_each_context(learned):
    source = "x|X a|A b|B\n" * 3 + "y|X a|A c|B\n"
    rules = learned(source, "0-0 1-2 2-1\n" * 2 + "0-0 1-1 2-2\n" * 2)
    assert rules["short\tA B\t1 0"] == rules["short\t[X] A B\t0 2 1"] == 0.5
    assert rules["short\t=a =b\t1 0"] == rules["short\t[=x] A B\t0 2 1"] == pytest.approx(2 / 3)
    assert rules["short\t[<s>] [X] A B\t0 1 3 2"] == rules["short\tA B [</s>]\t1 0 2"] == 0.5


def test_thresholds(learned):
    source, links = "a|A b|B c|C d|D\n" * 4, "0-3 1-0 2-1 3-2\n" * 2 + "0-0 1-1 2-2 3-3\n" * 2
    assert {"short\tA B C D\t1 2 3 0", "long\tA * </s>\t1 0 2"} <= set(learned(source, links))
    assert not learned(source, links, min_count=3)
    assert not learned(source, links, min_probability=0.6)
    assert "short\tA B C D\t1 2 3 0" not in learned(source, links, max_pattern=3)
    assert "long\tA * </s>\t1 0 2" not in learned(source, links, max_gap=2)


def test_the_default_threshold_rises_to_bound_the_rules_and_a_given_one_stays(learned, monkeypatch, caplog):
    corpus = "a|A b|B\n" * 6 + "c|C d|D\n" * 4, "0-1 1-0\n" * 10
    everything, commonest = learned(*corpus, min_count=None), learned(*corpus, min_count=5)
    monkeypatch.setattr("latticereorder.rules.learn.MOST_RULES", len(everything) - 1)
    with caplog.at_level("INFO", "latticereorder"):
        assert learned(*corpus, min_count=None) == commonest != everything == learned(*corpus, min_count=3)
    assert caplog.text.count("--min-count is raised to 5") == 1


def test_a_floor_leaves_out_unlikely_learned_rules_and_no_written_one():
    rules = Model("short\tA B\t1 0\t0.01\t9/900\nshort\tB C\t1 0\t0.01\nshort\tC D\t1 0\t0.5\t9/18\n").rule_set
    sentence = encode(tagged("a/A b/B c/C d/D"))
    for floor, starts in ((0, [0, 1, 2]), (0.05, [1, 2])):
        assert sorted(rules.moves(rules.matches(sentence, "", floor), ["short"]).rows["start"]) == starts


def test_recursion_reorders_inside_moved_constituents_once():
    rules, sentence = "tree\tS X Y\t1 0\t0.5\ntree\tY B C\t1 0\t0.2\n", parse_brackets("(S (X a) (Y (B b) (C c)))", "")
    assert orders(rules, sentence, recursive=False) == {"a b c": 0.4, "a c b": 0.1, "b c a": 0.5}
    assert orders(rules, sentence) == {"a b c": 0.4, "a c b": 0.1, "b c a": 0.4, "c b a": 0.1}


def test_a_head_and_its_dependents_are_the_children():
    sentence = Sentence(("eat", "red", "apples"), ("V", "A", "N"), (-1, 2, 0), ("root", "amod", "obj"))
    assert set(orders("tree\tV V obj\t1 0\t0.5\n", sentence)) == {"eat red apples", "red apples eat"}


@pytest.mark.parametrize("budget", [0, 1, 3, 8])
def test_any_sentence_gets_a_sound_lattice(rules_model, budget):
    dice, reorderer = random.Random(budget), Reorderer(load_model(rules_model), BuildOptions(max_arcs_per_word=budget))
    for length in (0, 1, 150, *range(2, 25)):
        lattice = reorderer.lattice(random_sentence(dice, length))
        assert_sound(lattice)
        assert lattice.path(range(length)) is not None
        assert not budget or len(lattice.arcs) <= budget * length


def test_rule_text_is_the_same_model(run, write, rules_model):
    text = write("rules.txt", run("rules", "--model", rules_model).out)
    assert run("build", "--model", text, *TEST_SOURCE).out == run("build", "--model", rules_model, *TEST_SOURCE).out


def test_awkward_tags_and_words_survive_the_model_and_its_text(run, write):
    pairs = [Sentence(AWKWARD_WORDS[at : at + 2], AWKWARD_TAGS[at : at + 2]) for at in range(0, 12, 2)]
    source = "--source", write("s.conllu", conll(*pairs))
    run("learn", *source, "--align", write("a", "0-1 1-0\n" * 6), "--min-count", 1, "--ranker", "none", "-o", "m")
    lines = run("rules", "--model", "m").lines
    for marks_words in (True, False):
        kept = [line for line in lines[1:] if line.startswith("short\t=") == marks_words]
        rules = write("rules.txt", "\n".join(kept))
        assert run("reorder", "--model", rules, *source).lines == [text_of(pair, (1, 0)) for pair in pairs]


def test_several_corpora_are_one(run, write):
    joined = [write(f"both{path.suffix}", path.read_text() * 2) for path in TRAIN[1::2]]
    run("learn", *TRAIN, *TRAIN, "--ranker", "none", "-o", "two")
    run("learn", "--source", joined[0], "--align", joined[1], "--ranker", "none", "-o", "one")
    assert Path("one").read_bytes() == Path("two").read_bytes()


def test_spilling_to_disk_changes_no_count(monkeypatch, rules_model):
    def counts(model):
        return [line.partition("\tagrees")[0] for line in model.rule_text.splitlines()]

    monkeypatch.setattr("latticereorder.reordering.model_training.KeyCounts", lambda: KeyCounts(200))
    monkeypatch.setattr("latticereorder.reordering.training_text.SHARD_SIZE", 7)
    assert counts(learn(sample_corpus("train"), LearnOptions(ranker="none"))) == counts(load_model(rules_model))


def test_n_best_stays_on_the_sentences_line(run, write):
    rules, source = write("r", "short\tA B\t1 0\t0.75\n"), write("s", "a|A b|B\n\nc|C\n")
    assert run("reorder", "--model", rules, "--source", source, "--n-best", 3).lines == [
        "b a\t0.75\ta b\t0.25",
        "\t1",
        "c\t1",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("short A B 1 0 0.5", "tabs"),
        ("wide\tA B\t1 0\t0.5", "unknown family"),
        ("short\tA B\t1 1\t0.5", "each of 0 to 1"),
        ("short\tA B\t1 0\t1.5", "from 0 to 1"),
        ("short\tA B\t1 0\tnan", "from 0 to 1"),
        ("long\tA B\t1 0\t0.5", "gap"),
        ("tree\tS A B\t2 1 0\t0.5", "each of 0 to 1"),
        ("short\tA B\t1 0", "tabs"),
        ("short\t\t1 0\t0.5", "needs 2 to"),
        ("short\t[A] B\t1 0\t0.5\t1/2\tagrees=0.5", "item 1 of the pattern is context"),
        ("long\tA * B\t0 2 1\t0.5\tmax-gap=0", "no gap length"),
    ],
)
def test_a_mistake_in_a_rule_names_its_line(refuse, write, line, cause):
    error = refuse("build", "--model", write("r.txt", f"# comment\n\n{line}\n"), *TEST_SOURCE)
    assert "r.txt:3" in error and cause in error


def test_the_verb_final_filter_keeps_all_paths_where_none_ends_in_a_verb():
    rules = "short\tVB NN\t1 0\t0.2\nshort\tDT NN\t1 0\t0.2\n"
    assert orders(rules, tagged("eat/VB fish/NN ./."), verb_final=True) == {"fish eat .": 1}
    assert orders(rules, tagged("the/DT fish/NN"), verb_final=True) == {"the fish": 0.8, "fish the": 0.2}
    assert orders(rules, tagged("the/DT fish/NN"), verb_final=True, verb_tags=("DT",)) == {"fish the": 1}


def test_soft_hyphens_and_normal_forms_change_no_rule_and_no_input_of_the_ranker(learned):
    plain, typed = "f\u00fcr|A Kinder|B\n", "fu\u0308r|A Kin\u00adder|B\n"
    rules = learned(plain + typed, "0-1 1-0\n" * 2)
    assert rules == learned(plain * 2, "0-1 1-0\n" * 2) and "short\t=f\u00fcr =Kinder\t1 0" in rules
    one, other = (tagged(text.replace("|", "/")) for text in (plain, typed))
    assert encode(one).words.tobytes() == encode(other).words.tobytes()
    for sentence in (one, other):  # Older models and written rules may have either spelling.
        assert len(orders("short\t=fu\u0308r =Kin\u00adder\t1 0\t0.5\n", sentence)) == 2
