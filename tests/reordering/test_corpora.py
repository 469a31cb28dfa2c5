"""Default options on real text. Only dev parts are scored here; benchmarks/ measures the test parts."""

import pytest
from helpers import SHARED, needs_shared

from latticereorder import load_model

pytestmark = needs_shared


def aligned(corpus, part):
    packed = ".gz" * (part == "train")
    source, links = (SHARED / "corpora" / corpus / f"{part}.{kind}{packed}" for kind in ("conllu", "align"))
    return "--source", source, "--align", links


def test_700_sentences_give_useful_rules_and_a_better_ranker(run):
    run("learn", *aligned("pud-en-ja", "train"), "-o", "m")
    rows = run("analyze", "--model", "m", *aligned("pud-en-ja", "dev"), "--bootstrap", 0, "--json").json["rows"]
    monotone, rules, ranker = (r for r in rows if r["name"] in ("monotone", "short+long+tree-rec-partial", "ranker"))
    assert ranker["oracle_distance"] < ranker["best_distance"] < rules["oracle_distance"]
    assert rules["oracle_distance"] < 0.85 * monotone["best_distance"]


def test_the_network_with_context_layers_learns_from_real_text(run):
    """By links that people made, on sentences from another article."""
    run("learn", *aligned("kyoto-en-ja", "test"), "--epochs", 3, "-o", "m")
    corpus = aligned("kftt-en-ja", "dev")
    run("reorder", "--model", "m", *corpus[:2], "--format", "order", "-o", "best")
    monotone, best = run("evaluate", *corpus, "--monotone", "best", "--bootstrap", 0, "--json").json["systems"]
    assert load_model("m").ranker.architecture == "context" and best["distance"] < monotone["distance"] - 0.04


def test_sov_on_english_japanese(run):
    corpus = aligned("pud-en-ja", "train")
    run("reorder", "--precedence", "sov", *corpus[:2], "-o", "best")
    assert run("evaluate", *corpus, "best", "--bootstrap", 0, "--json").json["systems"][0]["nakagawa_tau"] > 0.87


@pytest.mark.parametrize("corpus", ["tanaka-en-ja", "wmt-en-de"])
def test_bracketed_trees_with_failed_parses(run, corpus):
    tree, words, links = (SHARED / "corpora" / corpus / f"dev.{kind}" for kind in ("tree", "src", "align"))
    source = "--source", tree, "--words", words
    run("learn", *source, "--align", links, "--ranker", "none", "-o", "m")
    run("build", "--model", "m", *source, "-o", "l.plf")
    paths = run("oracle-path", "--lattices", "l.plf", *source, "--align", links).lines
    sentences = words.read_text("utf-8").split("\n")[:-1]
    assert [len(path.split(" ")) for path in paths] == [len(sentence.split(" ")) for sentence in sentences]
    assert paths != sentences
