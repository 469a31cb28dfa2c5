"""The learned ranker, on the sample's grammar."""

import random
import zipfile
from collections import Counter
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, TEST_SOURCE, TRAIN, assert_sound, count_inversions, random_sentence

from latticereorder import BuildOptions, LatticeFile, Reorderer, learn, load_model
from latticereorder.analysis.demo import sample_corpus
from latticereorder.corpus.reference import oracle_order
from latticereorder.ranker.beam_search import min_risk_order
from latticereorder.ranker.constrained import NO_BLOCKING, NO_SEGMENTS
from latticereorder.ranker.layers import LINEAR, RECTIFIED, affine, output_layer, sigmoids
from latticereorder.ranker.local_search import locally_best
from latticereorder.ranker.order_sampling import sample_orders
from latticereorder.ranker.parameters import HIDDEN_WIDTH, OUTPUTS
from latticereorder.ranker.ranker import DOUBTFUL, SURE, Ranking
from latticereorder.ranker.replica import _drop_features
from latticereorder.ranker.scores import AHEAD, FOLLOW, SWAP, are_plausible

WITH_CONTEXT = ROOT / "tests" / "data" / "v2" / "sample.model"


def errors(order_of, sentences):
    references = [oracle_order(sentence.words, sentence.links) for sentence in sentences]
    pairs = zip(map(order_of, sentences), references, strict=True)
    return sum(count_inversions([reference.index(at) for at in order]) for order, reference in pairs)


@pytest.mark.parametrize("select", ["min-risk", "likeliest"])
def test_it_learns_the_grammar_and_works_without_trees(ranker_model, select):
    reorderer, sentences = Reorderer(load_model(ranker_model), BuildOptions(select=select)), list(sample_corpus("test"))
    monotone = errors(lambda sentence: range(len(sentence)), sentences)
    assert errors(reorderer.order, sentences) < monotone / 3
    assert errors(reorderer.order, [replace(sentence, heads=None) for sentence in sentences]) < monotone / 2


def test_it_trains_on_tags_alone(run, write):
    def with_tags(part):
        lines = (" ".join(map("|".join, zip(s.words, s.tags, strict=True))) + "\n" for s in sample_corpus(part))
        return write(part, "".join(lines))

    run("learn", "--source", with_tags("train"), *TRAIN[2:], "-o", "m")
    test = "--source", with_tags("test"), "--align", sample_corpus("test").align
    run("reorder", "--model", "m", *test, "-o", "best")
    monotone, best = run("evaluate", *test, "--monotone", "best", "--json").json["systems"]
    assert best["distance"] < monotone["distance"] / 3


@pytest.mark.parametrize("budget", [0, 1, 2.5, 8])
def test_lattices_are_normalised_and_hold_the_monotone_and_the_best_order(ranker_model, budget):
    dice, reorderer = random.Random(1), Reorderer(load_model(ranker_model), BuildOptions(max_arcs_per_word=budget))
    for length in (*range(20), *[150] * bool(budget)):
        sentence = random_sentence(dice, length)
        lattice = reorderer.lattice(sentence)
        assert_sound(lattice)
        assert lattice.probability(range(length)) > 0
        assert not budget or len(lattice.arcs) <= budget * length
        assert budget == 1 or lattice.probability(reorderer.order(sentence)) > 0


def test_the_search_finds_the_least_expected_inversions():
    generator = np.random.default_rng(1)
    for length in (2, 3, 4, 5, 5, 5):
        swaps = generator.random((length, length), np.float32)
        risks = {
            order: sum(swaps[i, j] if i < j else 1 - swaps[j, i] for k, i in enumerate(order) for j in order[k + 1 :])
            for order in permutations(range(length))
        }
        scores = np.zeros((4, length, length), np.float32)
        assert tuple(min_risk_order(scores, swaps, 0.0, 64, NO_BLOCKING)) == min(risks, key=risks.get)


def test_rules_weights_give_the_papers_system_unchanged(run, ranker_model, rules_model):
    by_rules = run("build", "--model", rules_model, *TEST_SOURCE).out
    assert run("build", "--model", ranker_model, "--weights", "rules", *TEST_SOURCE).out == by_rules
    assert run("build", "--model", ranker_model, *TEST_SOURCE).out != by_rules


def test_offered_orders_join_the_rankers_lattice(ranker_model):
    reorderer = Reorderer(load_model(ranker_model), BuildOptions(precedence="reverse", optional_precedence=True))
    for sentence in sample_corpus("test"):
        assert reorderer.lattice(sentence).path(range(len(sentence))[::-1])


def test_separate_scores(run, ranker_model):
    run("build", "--model", ranker_model, *TEST_SOURCE, "--separate-scores", "-o", "l.plf", "-o", "l.jsonl")
    assert run("check", "--lattices", "l.plf", "--json").json["scores_an_arc"] == 2
    assert all(len(lattice.rule_scores) == len(lattice.arcs) for lattice in LatticeFile("l.jsonl"))


def test_training_is_seeded(run, ranker_model):
    run("learn", *TRAIN, "-o", "same")
    run("learn", *TRAIN, "-o", "other", "--seed", 2)
    assert Path("same").read_bytes() == ranker_model.read_bytes() != Path("other").read_bytes()


def test_replicas_learn_the_grammar_and_jobs_change_no_byte(monkeypatch):
    monkeypatch.setattr("latticereorder.reordering.training_text.SHARD_SIZE", 10)
    monkeypatch.setattr("latticereorder.ranker.train.SMALL_CORPUS_PAIRS", 1)
    monkeypatch.setattr("latticereorder.ranker.train.CONTEXT_PAIRS", 1)
    one, two = (learn(sample_corpus("train"), jobs=jobs) for jobs in (1, 2))
    sentences = list(sample_corpus("test"))
    assert one.to_bytes() == two.to_bytes() and one.ranker.has_context
    assert errors(Reorderer(one).order, sentences) < errors(lambda sentence: range(len(sentence)), sentences) / 3


@pytest.mark.parametrize("member", ["slots", "embeddings", "gates", "hidden"])
def test_damaged_arrays_never_reach_compiled_code(refuse, member):
    with zipfile.ZipFile(WITH_CONTEXT) as whole, zipfile.ZipFile("m", "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, b"\xff" * len(whole.read(name)) if name == f"ranker/{member}" else whole.read(name))
    assert "corrupt" in refuse("reorder", "--model", "m", *TEST_SOURCE)


def test_local_search_finds_a_far_block_and_leaves_a_right_order():
    length, scores = 12, np.zeros((4, 12, 12), np.float32)
    due = [*range(7, length), *range(7)]
    swaps = np.array([[0.1 + 0.8 * (due.index(j) < due.index(i)) for j in range(length)] for i in range(length)], "f")
    assert locally_best(np.arange(length), scores, swaps, 0.7, *NO_SEGMENTS).tolist() == due
    assert locally_best(np.array(due), scores, swaps, 0.7, *NO_SEGMENTS).tolist() == due


def test_samples_follow_the_scores():
    length, generator = 4, np.random.default_rng(3)
    scores = generator.normal(size=(4, length, length)).astype(np.float32) / 2

    def probability(order):
        chance = 1
        for step, word in enumerate(order):
            unread = order[step:]
            follows = {i: scores[FOLLOW, order[step - 1] if step else i, i] for i in unread}
            odds = {i: np.exp(follows[i] + sum(scores[AHEAD, i, j] for j in unread if j != i)) for i in unread}
            chance *= odds[word] / sum(odds.values())
        return chance

    sampled = Counter(map(tuple, sample_orders(scores, 10_000, np.float32(1), NO_BLOCKING).tolist()))
    for order in permutations(range(length)):
        assert sampled[order] / 10_000 == pytest.approx(probability(order), abs=0.003)


def test_an_order_is_plausible_if_it_is_as_close_as_a_sampled_one():
    swaps = np.array([[0, 0.9, 0.1], [0, 0, 0.1], [0, 0, 0]], np.float32)
    assert are_plausible(np.array([[1, 0, 2], [0, 1, 2], [2, 1, 0]], np.int32), swaps).tolist() == [True, False, False]


def test_the_rules_add_orders_to_the_rankers_lattice(ranker_model):
    model, sentences = load_model(ranker_model), list(sample_corpus("test"))
    joined, alone = (Reorderer(model, BuildOptions(rules=rules, max_arcs_per_word=50)) for rules in (None, ("none",)))
    assert any(len(joined.lattice(each).arcs) > len(alone.lattice(each).arcs) for each in sentences)


@pytest.mark.parametrize("rows", [1, 5, 6, 7, 20])
def test_layers_agree_with_numpy_whatever_is_left_of_a_tile(rows):
    generator = np.random.default_rng(rows)
    values = generator.standard_normal((rows, HIDDEN_WIDTH), np.float32)
    wide, narrow = (generator.standard_normal((HIDDEN_WIDTH + 1, width), np.float32) for width in (48, OUTPUTS))
    for floor in (LINEAR, RECTIFIED):
        assert affine(values, wide, floor) == pytest.approx(np.maximum(values @ wide[:-1] + wide[-1], floor), abs=1e-4)
    scores = output_layer(values, narrow)
    assert scores == pytest.approx(values @ narrow[:-1] + narrow[-1], abs=1e-4)
    assert sigmoids(scores) == pytest.approx(1 / (1 + np.exp(-scores)), abs=1e-4)


def test_dropout_differs_from_seed_to_seed_to_the_end_of_a_step():
    kept = np.ones((400, 512), np.int32)
    for seed, features in enumerate(kept):
        _drop_features(features, np.array([0, 192], np.uint8), seed)
    assert kept.mean() == pytest.approx(0.75, abs=0.01)
    assert len(np.unique(kept[:, -64:], axis=0)) == len(kept)


def test_a_doubtful_sentence_gets_fewer_and_sharper_samples():
    def sampling(swap_score):
        scores = np.full((4, 30, 30), swap_score, np.float32)
        return Ranking(scores, load_model(WITH_CONTEXT).ranker, 0.7).sampling

    assert sampling(-20) == pytest.approx(SURE) and sampling(0) == pytest.approx(DOUBTFUL)


def test_smoothing_with_sampled_orders_keeps_the_lean_against_an_aligners_bias():
    scores = np.zeros((4, 20, 20), np.float32)
    scores[SWAP], scores[AHEAD] = -20, np.tril(np.full((20, 20), -20), -1)
    parameters = replace(load_model(WITH_CONTEXT.with_name("no-context.model")).ranker, monotone_share=0)
    # The first two words swap in 40% of an aligner's links, by their own score and in the samples.
    scores[SWAP, 0, 1] = scores[AHEAD, 1, 0] = np.log(0.4 / 0.6)
    assert Ranking(scores, parameters, 0.0).best_order == (1, 0, *range(2, 20))
