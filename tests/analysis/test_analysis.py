"""`analyze`: its tables, and its page in a real browser."""

import os
import shutil
from statistics import fmean

import pytest
from helpers import AWKWARD_TAGS, AWKWARD_WORDS, TEST, TEST_SOURCE, conll, needs

from latticereorder import BuildOptions, Corpus, LatticeFile, Model, Sentence, analyze

ROWS = "monotone short short+long tree tree-rec tree-rec-partial short+long+tree short+long+tree-rec"
ROWS += " short+long+tree-rec-partial long-left long-right ranker"
needs_chromium = needs("Chromium", shutil.which("chromedriver"))


def test_rows_agree_with_the_other_commands(run, ranker_model):
    outcome = run("analyze", "--model", ranker_model, *TEST, "--json")
    rows = {row["name"]: row for row in outcome.json["rows"]}
    assert list(rows) == ROWS.split() and "Moses" in outcome.err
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
    outcome = run("analyze", "--model", rules_model, *TEST, "--moses", "no-such-decoder", "--latex")
    assert "build Moses" in outcome.err and r"\begin{tabular}" in outcome.out


@pytest.fixture
def browser():
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    for flag in ("--headless", "--disable-background-networking", *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@needs_chromium
def test_the_page_browses_3000_sentences_and_keeps_text_as_text(run, write, tmp_path, browser):
    words = (*AWKWARD_WORDS, "<img/src=x/onerror=document.title=1>", "<!--")
    source = conll(*[Sentence(("x", "y"), ("A", "B"))] * 2999, Sentence(words, (*AWKWARD_TAGS, "A", "B")))
    corpus = "--source", write("s", source), "--align", write("a", "0-1 1-0\n" * 2999 + "12-1 13-0\n")
    run("analyze", "--model", write("m", "short\tA B\t1 0\t0.4\n"), *corpus, "--html", "page.html", "--bootstrap", 10)
    browser.get((tmp_path / "page.html").as_uri())

    def texts(selector):
        return browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    assert texts("#count") == ["1 to 12 of 3000"] and len(texts("#curve circle")) == 5
    assert "short+long+tree-rec-partial" in texts("#lattices td")
    browser.find_element("id", "next").click()
    browser.find_element("css selector", "#list tbody tr").click()
    assert texts("#sentence h3")[0] == "Sentence 13"
    browser.find_element("id", "search").send_keys("犬")
    assert texts("#sentence h3")[0] == "Sentence 3000"
    assert set(words) <= set(texts(".links text")) and len(texts(".links line")) == 2
    assert len(texts(".lattice path.best")) == len(texts(".lattice path.oracle")) == len(words)
    assert not texts("img, b") and browser.title == "Reordering analysis"
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []
