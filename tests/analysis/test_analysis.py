"""`analyze` and its tables."""

from statistics import fmean

import pytest
from helpers import TEST, TEST_SOURCE

from latticereorder import BuildOptions, Corpus, LatticeFile, Model, analyze, reorder

ROWS = "monotone short short+long tree tree-rec tree-rec-partial short+long+tree short+long+tree-rec"
ROWS += " short+long+tree-rec-partial long-left long-right short+long-left short+long-right"
ROWS += " short+long+tree-partial ranker"


def test_rows_agree_with_the_other_commands(run, ranker_model):
    outcome = run("analyze", "--model", ranker_model, *TEST, "--json")
    rows = {row["name"]: row for row in outcome.json["rows"]}
    assert list(rows) == ROWS.split() and "--phrase-table" in outcome.err
    settings = {"ranker": [], "short+long+tree": ["--weights", "rules", "--rules", "short,long,tree", "--no-recursive"]}
    for name, options in settings.items():
        run("build", "--model", ranker_model, *TEST_SOURCE, *options, "-o", "l.jsonl")
        run("reorder", "--model", ranker_model, *TEST_SOURCE, *options, "-o", "best", "--format", "order")
        run("oracle-path", "--lattices", "l.jsonl", *TEST, "-o", "oracle", "--format", "order")
        for system in run("evaluate", *TEST, "best", "oracle", "--json").json["systems"]:
            for metric in ("distance", "tau", "chunk"):
                assert rows[name][f"{system['name']}_{metric}"] == pytest.approx(system[metric])
        assert rows[name]["arcs"] == pytest.approx(fmean(len(lattice.arcs) for lattice in LatticeFile("l.jsonl")))
    for curve in outcome.json["curves"].values():
        assert curve[0]["oracle_distance"] >= curve[-1]["oracle_distance"]
        assert all(point["arcs_per_word"] <= point["budget"] for point in curve)


def test_a_worked_analysis(write):
    source = write("s", "eat|VB fish|NN .|.\neat|VB rice|NN will|MD\nsee|VB me|NN\nsee|VB it|PRP\n")
    links = write("a", "0-1 1-0 2-2\n0-1 1-0 2-2\n0-0 1-1\n0-1 1-0\n")
    result = analyze(Model("short\tVB NN\t1 0\t0.4\n"), Corpus(source, links)).to_json()
    row = result["rows"][1]
    assert (row["name"], row["paths"], row["holds_oracle"]) == ("short", 2, 0.75)
    assert (row["lattice_lacks"], row["ranking_misses"]) == pytest.approx((0.25, 2 * 3**-0.5 / 4))
    assert result["verb_final_sentences"] == 3
    assert (row["verb_final_some_path"], row["verb_final_best_path"]) == (pytest.approx(2 / 3), 0)
    assert result["rules"] == [{"rule": "short\tVB NN\t1 0", "fires": 3, "helps": 2, "hurts": 1}]
    assert [entry["sentence"] for entry in result["worst_sentences"]] == [4, 1, 2]
    assert result["misplaced_tags"] == [{"tag": "VB", "misplaced": 3, "seen": 4}]


def test_syntax_alone_needs_no_model():
    rows = analyze(None, Corpus(TEST[1], TEST[3]), BuildOptions(subject="span")).rows
    assert [row["name"] for row in rows] == ["monotone", "subject-span"]
    assert rows[1]["oracle_distance"] < rows[0]["oracle_distance"]


def test_a_missing_decoder_costs_only_its_columns(run, rules_model):
    models = "--target", TEST[3].with_suffix(".tgt"), "--phrase-table", "table", "--lm", "arpa"
    outcome = run("analyze", "--model", rules_model, *TEST, *models, "--moses", "no-such-decoder", "--latex")
    assert "the translation columns are left out: no-such-decoder" in outcome.err
    assert r"\begin{tabular}" in outcome.out and "BLEU" not in outcome.out


def test_spans_stay_whole_as_in_reorder():
    corpus = Corpus(["a b c"], ["0-2 1-1 2-0"], keep_spans=["0-1"])
    options = BuildOptions(precedence="reverse")
    assert list(reorder(None, corpus, options)) == [(2, 0, 1)]
    row = analyze(None, corpus, options).rows[-1]
    assert row["best_distance"] == row["oracle_distance"] == pytest.approx(3**-0.5)


def test_what_the_input_cannot_support_is_left_out_with_its_reason(run, write):
    corpus = "--source", write("s", "x|C1 y|C2\n"), "--align", write("a", "0-1 1-0\n")
    arguments = "analyze", "--model", write("m", "short\tC1 C2\t1 0\t0.4\n"), *corpus
    text, result = run(*arguments).out, run(*arguments, "--json").json
    assert "Left out: the rows of tree rules" in text and "Left out: the table of final verbs" in text
    assert "end in a verb" not in text and result["system"] == "short+long"
    assert [row["name"] for row in result["rows"]] == [name for name in ROWS.split()[:-1] if "tree" not in name]


def test_the_papers_weights_give_all_its_rows(run, ranker_model):
    options = "--model", ranker_model, *TEST_SOURCE, "--weights", "paper"
    rows = {row["name"]: row for row in run("analyze", *options, *TEST[2:], "--json").json["rows"]}
    assert list(rows) == ROWS.split()[:-1]
    run("build", *options, "--rules", "short", "-o", "l.jsonl")
    assert rows["short"]["arcs"] == pytest.approx(fmean(len(lattice.arcs) for lattice in LatticeFile("l.jsonl")))
