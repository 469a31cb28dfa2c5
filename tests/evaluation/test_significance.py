"""Intervals and paired tests, and how the tables show them."""

import re

import numpy as np
import pytest
import sacrebleu

from latticereorder import BootstrapOptions, ScoreOptions, score
from latticereorder.evaluation.bootstrap import Difference, Estimates, paired_test, ratios


@pytest.mark.parametrize("samples", [1, 20, 39, 40, 79, 80, 200, 1000])
def test_an_interval_holds_zero_just_if_p_is_not_small(samples):
    dice, verdicts = np.random.default_rng(samples), set()
    for shift in np.linspace(-3, 3, 200):
        skewed = dice.exponential(size=samples) * dice.choice([-1, 1]) + shift
        for sampled in (skewed / 100, skewed.round()):
            (low, high), p_value = paired_test(sampled)
            assert (low <= 0 <= high) == (p_value >= 0.05)
            text = Difference(shift, (low, high), p_value).to_text(1)
            _, shown_low, shown_high, shown_p = map(float, re.findall(r"-?[0-9.]+", text))
            assert (shown_low <= 0 <= shown_high) == (shown_p >= 0.05) == (p_value >= 0.05)
            verdicts.add(p_value < 0.05)
    assert verdicts == ({False, True} if samples >= 40 else {False})


def test_the_spread_of_runs_widens_an_interval():
    def difference(runs):
        """Every sentence scores alike, so all the doubt lies in the runs."""
        values = np.array([[20, 20, 20], runs], float)
        statistics = np.tile(np.stack([values, np.ones_like(values)], axis=-1), (50, 1, 1, 1))
        return Estimates(statistics, ratios, BootstrapOptions()).difference(0, 1, 0)

    steady, lucky = difference([21, 21, 21]), difference([19.5, 19.5, 24])
    assert steady.gain == lucky.gain == 1 and steady.p_value < 0.05 < lucky.p_value
    assert lucky.interval[0] < 0 < steady.interval[0]


@pytest.mark.parametrize("lowercase", [False, True])
def test_chrf_is_sacrebleus(lowercase):
    references = [["The cat sat down .", "x y z w v", "ab"], ["A cat sits down .", "", "Abc d"]]
    hypotheses = ["the cat sits .", "", "abc"]
    results = score(references, [hypotheses], ScoreOptions(lowercase=lowercase))
    chrf = sacrebleu.CHRF(lowercase=lowercase)
    assert results.systems[0]["chrf"] == pytest.approx(chrf.corpus_score(hypotheses, references).score)
    first = chrf.sentence_score(hypotheses[0], [each[0] for each in references])
    assert next(results.sentences())["chrf"] == pytest.approx(first.score)


def test_the_tables_lead_with_a_few_metrics_and_say_which_way_is_better(run, write):
    corpus = "--source", write("s", "a b c\n" * 9), "--align", write("a", "0-2 1-1 2-0\n" * 9)
    arguments = "evaluate", *corpus, "--monotone", write("o", "2 1 0\n" * 9)
    main, further = run(*arguments).out.split("Further metrics")
    assert "distance (lower is better)" in main and "tau (higher is better)" in main
    assert "ulam" not in main and "ulam (higher is better)" in further
    assert "-1.000 [-1.000, -1.000] p=0.002" in main
    result = run(*arguments, "--json").json
    assert result["better"]["distance"] == "lower"
    assert result["systems"][1]["differences"]["distance"] == {"gain": -1, "interval": [-1, -1]}
    main, further = run("score", "--ref", "s", "s", "--markdown").out.split("Further metrics")
    assert "chrf (higher is better)" in main and "nkt" not in main and "nkt" in further
