"""Reference orders, metrics and their statistics, against the papers and the reference programs."""

import random
from math import sqrt

import pytest
import sacrebleu
from helpers import SHARED, count_inversions, links_of, needs_shared

from latticereorder import BootstrapOptions, Corpus, Sentence, evaluate, score
from latticereorder.corpus.reference import inversions, oracle_order
from latticereorder.evaluation.permutation import METRICS, OrderScorer
from latticereorder.evaluation.ribes import ribes

MORTGAGE, DISEASE = (
    "How Can I Qualify For A Mortgage Tax Deduction ?",
    "We do not claim to cure , prevent or treat any disease .",
)
KFTT, TANAKA, EXPECTED = SHARED / "corpora/kftt-en-ja", SHARED / "corpora/tanaka-en-ja", SHARED / "expected"
NO_BOOTSTRAP = BootstrapOptions(samples=0)


@pytest.mark.parametrize(
    ("source", "sources_of_targets", "expected"),
    [
        (MORTGAGE, "6,6,7_8,4,3,3,3,3,3,0,0,0,0,1,1,9,9", "A Mortgage {{ Tax Deduction }} For I Qualify How Can ?"),
        (MORTGAGE, "2,2,0,0,0,6,6,6,7_8,4,3,3,3,1,1,1,1,9", "I How A Mortgage {{ Tax Deduction }} For Qualify Can ?"),
        (DISEASE, "10,11,,5,6,7,,8,9,,,4,,,,2,2,2,12", "any disease cure , prevent or treat claim to We do not ."),
        (DISEASE, "0,0,,10,11,,5,6,7,8,9,,,3,4,2,2,12", "We any disease cure , prevent or treat claim to do not ."),
    ],
)
def test_talbot_table_2(run, write, source, sources_of_targets, expected):
    cells = enumerate(sources_of_targets.split(","))
    links = " ".join(f"{word}-{target}" for target, cell in cells for word in cell.split("_") if word)
    corpus = "--source", write("s", source + "\n"), "--align", write("a", links + "\n")
    assert run("oracle", *corpus, "--policy", "talbot").lines == [expected]
    assert run("evaluate", *corpus, write("o", expected + "\n"), "--json").json["systems"][0]["fuzzy"] == 1


def test_each_policy_places_an_unaligned_word():
    links = links_of("0-1 2-0")
    assert oracle_order("abc", links, "birch") == oracle_order("abc", links, "neubig-left") == (2, 0, 1)
    assert oracle_order("abc", links, "talbot") == oracle_order("abc", links, "neubig") == (1, 2, 0)


def test_thesis_figures_2_9_and_2_10():
    def scored(metric, order):
        links = tuple((position, position) for position in range(len(order)))
        return OrderScorer(Sentence(("w",) * len(order), links=links), [metric])(order)[0]

    # `compose waka who the people are called kajin poets .` for `waka compose who the people kajin poets called are .`
    order = (1, 0, 2, 3, 4, 8, 7, 5, 6, 9)
    assert scored("tau", order) == (39, 45)  # 13/15
    assert scored("chunk", order) == (4, 11)


def test_every_metric_on_one_worked_order():
    sentence = Sentence(tuple("abcd"), links=links_of("0-0 1-1 2-2 3-3"))
    values = {
        name: part / whole for name, (part, whole) in zip(METRICS, OrderScorer(sentence)((1, 2, 0, 3)), strict=True)
    }
    assert values == pytest.approx({
        "distance": sqrt(2 / 6), "tau": 4 / 6, "chunk": 2 / 5, "fuzzy": 1 / 3, "nakagawa_tau": 4 / 6,
        "nakagawa_fuzzy": 2 / 5, "complete": 0, "hamming": 1 / 4, "ulam": 3 / 4, "spearman": 0.7,
    })  # fmt: skip


def test_inversions_against_brute_force():
    dice = random.Random(1)
    for length in range(30):
        ranks = dice.choices(range(8), k=length)
        assert inversions(ranks) == count_inversions(ranks)


@pytest.mark.parametrize(
    ("reference", "hypothesis", "nkt", "nsr"),
    [
        ("John hit Bob yesterday", "Bob hit John yesterday", 0.5, 0.6),
        ("the boy read the book", "the book was read by the boy", 0.2, 0.1),
        (
            "he was interested in world history because he read the book",
            "he read the book because he was interested in world history",
            0.382,
            0.205,
        ),
    ],
)
def test_isozaki_h1_h4_h5(run, write, reference, hypothesis, nkt, nsr):
    system = run("score", "--ref", write("r", reference), write("h", hypothesis), "--json").json["systems"][0]
    assert (system["nkt"], system["nsr"]) == pytest.approx((nkt, nsr), abs=5e-4)
    assert system["nkt_sqrt"] == pytest.approx(sqrt(nkt), abs=1e-3)
    precision = len(reference.split()) / len(hypothesis.split())
    assert system["nsr_p"] == pytest.approx(nsr * precision**0.25, abs=5e-4)


@pytest.mark.parametrize(
    ("reference", "hypothesis", "expected"),
    [
        ("a", "a b", 0.840896),
        ("a b", "a x", 0),
        ("a b c", "a c", 0.951229),
        ("a a", "a a", 1),
        ("a a a", "a a a", 0.903602),
        ("b c a b", "a b c", 0.322405),
    ],
)
def test_ribes_corner_cases(reference, hypothesis, expected):
    assert ribes(hypothesis.split(), reference.split()) == pytest.approx(expected, abs=1e-6)


def test_bleu_is_sacrebleus_and_ribes_takes_the_best_reference(write):
    references = [["a b c d e", "x y z w v"], ["e d c b a", "x y z v w u"]]
    hypotheses = ["e d c b a", "x y z w"]
    files = [write(f"r{number}", "\n".join(lines)) for number, lines in enumerate(references)]
    results = score(files, [write("h", "\n".join(hypotheses))])
    assert results.systems[0]["bleu"] == pytest.approx(sacrebleu.corpus_bleu(hypotheses, references).score)
    assert next(results.sentences())["ribes"] == 1


@pytest.fixture
def systems(write):
    corpus = "--source", write("s", "a b a\n" * 40), "--align", write("a", "0-0 1-1 2-2\n" * 40)
    return *corpus, write("good", "0 1 2\n" * 30 + "1 0 2\n" * 10), write("bad_1&%", "2 1 0\n" * 39 + "0 1 2\n")


def test_intervals_and_tests_are_seeded(run, systems):
    result = run("evaluate", *systems, "good", "--json").json
    good, bad, again = result["systems"]
    low, high = good["intervals"]["complete"]
    assert (low, good["complete"], high) == pytest.approx((0.615, 0.75, 0.885), abs=0.03)
    assert bad["p_values"]["distance"] < 0.01 and again["p_values"]["distance"] == 1
    assert run("evaluate", *systems, "good", "--json").json == result
    assert run("evaluate", *systems, "good", "--json", "--seed", 2).json["signature"] != result["signature"]


def test_reordered_text_takes_the_first_unmatched_copy(run, write, systems):
    text, order = run(
        "evaluate", *systems[:4], write("t", "b a a\n" * 40), write("o", "1 0 2\n" * 40), "--json", "--per-sentence"
    ).json["systems"]
    assert text["sentences"] == order["sentences"] and text["hamming"] == pytest.approx(1 / 3)


def test_names_stay_text_in_latex_and_markdown(run, systems):
    assert r"bad\_1\&\%" in run("evaluate", *systems, "--latex").out
    assert r"bad_1\&%" in run("evaluate", *systems, "--markdown").out
    assert "Signature: latticereorder:" in run("evaluate", *systems).out


def test_correlation_with_human_scores(run, refuse, write, systems):
    human = write("human", "5\n" * 30 + "1\n" * 10)
    rows = run("evaluate", *systems[:5], "--human", human, "--json").json["correlations"]
    pearson = {row["metric"]: row["pearson"] for row in rows}
    assert (pearson["distance"], pearson["tau"]) == pytest.approx((-1, 1))
    by_system = run("evaluate", *systems, "--human", write("h", "bad_1&% 1\ngood 4\n"), "--json").json["correlations"]
    assert (by_system[0]["level"], by_system[0]["spearman"]) == ("system", pytest.approx(-1))
    assert "h:2" in refuse("evaluate", *systems[:5], "--human", write("h", "1\nfine\n" * 20))


def test_a_bad_order_names_its_line(refuse, write, systems):
    assert "o:40" in refuse("evaluate", *systems[:4], write("o", "0 1 2\n" * 39 + "0 1 1\n"))
    assert "'b'" in refuse("evaluate", *systems[:4], write("o", "a a\n" * 40))


@needs_shared
@pytest.mark.parametrize(
    ("side", "policy", "totals"),
    [("right", "neubig", (0.532309, 0.670281)), ("left", "neubig-left", (0.530765, 0.677645))],
)
def test_equal_to_lader(side, policy, totals):
    corpus, orders = Corpus(KFTT / "test.src", KFTT / "test.align"), EXPECTED / "kftt-en-ja.test.shuffled.order"
    rows = (EXPECTED / f"kftt-en-ja.test.shuffled.lader-{side}.tsv").read_text().splitlines()[1:]
    for sentence, order, row in zip(corpus, orders.read_text().splitlines(), rows, strict=True):
        ratios = OrderScorer(sentence, ["chunk", "tau"], policy)(list(map(int, order.split())))
        assert [count for right, total in ratios for count in (total - right, total)] == list(map(int, row.split()))
    monotone, system = evaluate(corpus, [orders], monotone=True, policy=policy, bootstrap=NO_BOOTSTRAP).systems
    assert (system["chunk"], system["tau"]) == pytest.approx(totals, abs=1e-6)
    if side == "right":
        assert (monotone["chunk"], monotone["tau"]) == pytest.approx((0.617386, 0.778903), abs=1e-6)


@needs_shared
def test_equal_to_top_down_btgs_scorer():
    results = evaluate(Corpus(TANAKA / "test.src", TANAKA / "test.align"), [EXPECTED / "tanaka-en-ja.test.btg.order"])
    values = [results.systems[0][name] for name in ("nakagawa_fuzzy", "nakagawa_tau", "complete")]
    assert values == pytest.approx([0.659756, 0.865924, 0.318560], abs=1e-6)
    assert results.skipped["nakagawa_tau"] == 556


@needs_shared
def test_equal_to_ribes():
    results = score(TANAKA / "test.tgt", [EXPECTED / "tanaka-en-ja.test.hyp"], bootstrap=NO_BOOTSTRAP)
    expected = list(map(float, (EXPECTED / "tanaka-en-ja.test.hyp.ribes").read_text().split()))
    assert [sentence["ribes"] for sentence in results.sentences()] == pytest.approx(expected, abs=1e-6)
    assert results.systems[0]["ribes"] == pytest.approx(0.792206, abs=1e-6)
