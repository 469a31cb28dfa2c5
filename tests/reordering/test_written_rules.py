"""Rules for people: those that they write, the summary of learned ones, and what explains an order."""

import random

import pytest
from helpers import TEST, TEST_SOURCE, random_sentence, tagged, text_of

from latticereorder import BuildOptions, Corpus, Model, Reorderer, load_model, rule_summary
from latticereorder.corpus.annotation.word_classes import WordClasses

ADJECTIVE_LAST = "short\tADJA NN\t1 0\t1\n"


@pytest.mark.parametrize("weights", ["ranker", "rules", "paper"])
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_sure_rule_is_obeyed_wherever_it_matches(run, write, ranker_model, weights, jobs):
    arguments = "--model", ranker_model, *TEST_SOURCE, "--weights", weights, "--extra-rules", write("r", ADJECTIVE_LAST)
    outcome, matches = run("reorder", *arguments, "--format", "order", "--jobs", jobs), 0
    for sentence, line in zip(Corpus(TEST_SOURCE[1]), outcome.lines, strict=True):
        for position in (at for at, tag in enumerate(sentence.tags) if tag == "ADJA"):
            matches += 1
            assert f" {position + 1} {position} " in f" {line} "
    report = f"short | ADJA NN | 1 0 matched {matches} times, and the best order followed {matches}\n"
    assert matches > 5 and outcome.err.endswith(report) and report in run("build", *arguments).err


def test_the_lattice_holds_the_order_that_obeys(write, ranker_model):
    options = BuildOptions(extra_rules=write("r", "short\tADV NN\t1 0\t1\nlong\tVMFIN * VVINF\t0 2 1\t1\n"))
    dice, reorderer = random.Random(1), Reorderer(load_model(ranker_model), options)
    for sentence in (random_sentence(dice, 15) for _ in range(40)):
        assert reorderer.lattice(sentence).path(reorderer.order(sentence))


@pytest.mark.parametrize(
    ("rules", "due"),
    [
        (["short\tA B\t1 0", "short\tB C\t1 0"], "b a c d"),
        (["short\tB C\t1 0", "short\tA B\t1 0"], "c b a d"),
        (["long\tA * D\t0 2 1", "short\tB C\t1 0"], "a d c b"),
    ],
)
def test_of_sure_rules_that_cross_the_first_wins_and_nested_ones_both_hold(write, rules, due):
    sentence, options = tagged("a/A b/B c/C d/D"), BuildOptions(extra_rules=write("r", "\t1\n".join([*rules, ""])))
    assert text_of(sentence, Reorderer(None, options).order(sentence)) == due


def test_a_run_says_what_became_of_each_written_rule(run, write):
    rules = "short\tA B\t1 0\t0.1", "short\t[X] A B\t0 2 1\t0.9", "short\tJJ A =b\t1 0 2\t1", "short\tB A\t1 0\t1"
    model = write("m", "\n".join([*rules, "short\tY Z\t1 0\t0.5\t5/10"]))
    messages = run("reorder", "--model", model, "--source", write("s", "x|X a|A b|B\na|A b|B\n")).err.splitlines()
    assert len(messages) == 4 and "A B | 1 0 matched 2 times, and the best order followed 1" in messages[0]
    assert "matched 1 times, and the best order followed 1" in messages[1]
    assert "warning" in messages[2] and "the input lacks JJ;" in messages[2] and "has all its items" in messages[3]


def test_explain_gives_a_line_for_each_move_of_the_best_order(run, write, ranker_model):
    model = write("m", "long\tA * D\t0 2 1\t0.9\t9/10\nshort\tE F\t1 0\t0.8\t8/10\nshort\tB B\t1 0\t0.1\t1/10\n")
    arguments = "reorder", "--model", model, "--source", write("s", "a|A " + "b|B " * 6 + "d|D e|E f|F\n")
    outcome = run(*arguments, "--explain")
    assert outcome.out == run(*arguments).out and outcome.err.splitlines() == [
        "latticereorder: s:1: words 2-8: b b ... b d -> d b b ... b\t0.9\tlong | A * D | 0 2 1",
        "latticereorder: s:1: words 9-10: e f -> f e\t0.8\tshort | E F | 1 0",
    ]
    source = "--source", write("s", "Er|PPER hat|VAFIN das|ART Buch|NN gekauft|VVPP .|$.\n")
    explained = run("reorder", "--model", ranker_model, *source, "--explain").err
    assert explained.endswith("s:1: words 3-5: das Buch gekauft -> gekauft das Buch\t-\tthe ranker\n")


@pytest.mark.parametrize("select", ["likeliest", "min-risk"])
def test_one_selection_makes_n_best_agree_with_the_best_order(run, ranker_model, select):
    arguments = "reorder", "--model", ranker_model, *TEST_SOURCE, "--select", select
    assert [line.split("\t")[0] for line in run(*arguments, "--n-best", 1).lines] == run(*arguments).lines
    assert "the same --select" in " ".join(run("reorder", "--help").out.split())


def test_the_summary_folds_near_duplicates_and_shows_classes():
    rules = [
        "long\t[C1] * C2\t0 2 1\t0.4\t40/100",
        "long\t[=hat] C3 * C2\t0 3 1 2\t0.9\t27/30",
        "long\t[C1] * C3\t0 2 1\t0.01\t50/5000",
        "short\t=das =buch\t1 0\t0.5\t5/10",
        "short\t[C1] C3 C0\t0 2 1\t0.1\t9/90",
    ]
    classes = WordClasses({"hat": "C1", "rare a t": "C2", "gekauft": "C2", "gesehen": "C2", "das": "C3"})
    lines = rule_summary(Model("\n".join(rules), classes=classes), Corpus(["er hat das gekauft"])).splitlines()
    assert lines[1] == "  C3(das) C0 -> C0 C3" and "of 2 moves" in lines[4]
    assert lines[5:8] == [
        "  * C2(gekauft gesehen) -> C2 *",
        "      made 40 times or more; 2 rules, above all [=hat] C3(das) * C2(gekauft gesehen) at 90% (27/30)",
        "  * C3(das) -> C3 *",
    ]


def test_the_summary_fits_a_page_and_has_examples(run, refuse, ranker_model):
    rules = "rules", "--model", ranker_model
    summary = run(*rules, "--summary", *TEST)
    assert (
        len(summary.lines) < 80 and summary.out.count("as in: ") > 10 and "VVINF: obj VVINF -> VVINF obj" in summary.out
    )
    assert "as in" not in run(*rules, "--summary").out and "add --summary" in refuse(*rules, *TEST_SOURCE)
    assert "leaves the model's ranker out" in run(*rules, "-o", "r").err and not run("rules", "--model", "r").err
    assert "no rules" in rule_summary(Model("# None\n"))
