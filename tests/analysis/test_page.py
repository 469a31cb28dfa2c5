"""The HTML report: its findings, its drawings, and the page in a real browser."""

import os
import shutil
from xml.etree import ElementTree

import pytest
from helpers import AWKWARD_TAGS, AWKWARD_WORDS, conll, needs

from latticereorder import (
    BuildOptions,
    Corpus,
    ExperimentOptions,
    Lattice,
    Model,
    Sentence,
    TuneOptions,
    analyze,
    experiment,
)
from latticereorder.analysis.findings import findings
from latticereorder.lattice.drawing import lay_out, to_svg

needs_chromium = needs("Chromium", shutil.which("chromedriver"))
CROSSING = Lattice(
    ("a", "b", "c"),
    ((0, 1, 0, 0.6), (0, 2, 1, 0.4), (1, 4, 1, 0.5), (1, 3, 2, 0.5), (2, 4, 0, 1.0), (3, 5, 1, 1.0), (4, 5, 2, 1.0)),
)


def test_a_drawing_marks_the_oracle_path_on_request():
    def curves(drawing):
        return len(list(ElementTree.fromstring(drawing).iter("{http://www.w3.org/2000/svg}path")))

    assert (curves(to_svg(CROSSING)), curves(to_svg(CROSSING, oracle=(1, 0, 2)))) == (7, 10)
    with pytest.raises(ValueError, match="no path"):
        to_svg(CROSSING, oracle=(2, 1, 0))


def test_arcs_that_cross_keep_their_labels_apart():
    arcs = ((0, 1, 0, 0.5), (0, 2, 1, 0.5), (1, 4, 2, 1.0), (2, 3, 2, 1.0), (3, 5, 0, 1.0), (4, 5, 1, 1.0))
    assert len(set(lay_out(Lattice(("a", "b", "c"), arcs)).labels)) == len(arcs)


@pytest.mark.parametrize(
    ("probability", "links", "verdict"),
    [(0.9, "0-1 1-0", "is better than"), (0.9, "0-0 1-1", "is worse than"), (0.1, "0-1 1-0", "is no better than")],
)
def test_the_findings_follow_the_figures(write, probability, links, verdict):
    corpus = Corpus(write("s", "x|A y|B\n"), write("a", links + "\n"))
    result = analyze(Model(f"short\tA B\t1 0\t{probability}\n"), corpus).to_json()
    assert verdict in findings(result)[0]
    for row in result["rows"]:
        row["bleu"] = 10.0 if row["name"] == "monotone" else 12.0
    assert "12.0 BLEU" in findings(result)[0] and "against 10.0" in findings(result)[0]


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
    from selenium.webdriver.support.wait import WebDriverWait

    words = (*AWKWARD_WORDS, "<img/src=x/onerror=document.title=1>", "<!--")
    source = conll(*[Sentence(("x", "y"), ("A", "B"))] * 2999, Sentence(words, (*AWKWARD_TAGS, "A", "B")))
    corpus = "--source", write("s", source), "--align", write("a", "0-1 1-0\n" * 2999 + "12-1 13-0\n")
    run("analyze", "--model", write("m", "short\tA B\t1 0\t0.4\n"), *corpus, "--html", "page.html", "--bootstrap", 10)
    browser.get((tmp_path / "page.html").as_uri())

    def texts(selector):
        return browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def wait_for(number):
        WebDriverWait(browser, 60, 0.05).until(lambda _: texts("#sentence h3")[:1] == [f"Sentence {number}"])

    WebDriverWait(browser, 60, 0.05).until(lambda _: texts("#example .lattice"))
    assert "source order" in texts("#findings li")[0] and "Sentence 1," in texts("#example h3")[0]
    assert texts("#summary mark") == ["0.000", "100.0%"] and "oracle distance\xa0↓0 to 1" in texts("#summary th")
    assert texts("#lattices details[open]") and len(texts("details[open]")) < len(texts("details"))
    assert texts("#count") == ["1 to 12 of 3000"] and len(texts("#curve circle")) == 5
    assert "short+long" in texts("#lattices td") and "need trees" in " ".join(texts("#lattices p"))
    browser.find_element("id", "next").click()
    browser.find_element("css selector", "#list tbody tr").click()
    wait_for(13)
    browser.find_element("id", "search").send_keys("犬")
    wait_for(3000)
    assert set(words) <= set(texts(".links text")) and len(texts(".links line")) == 2
    assert len(texts("#sentence path.best")) == len(texts("#sentence path.oracle")) == len(words)
    assert not texts("img, b") and browser.title == "Reordering analysis"
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def test_the_findings_name_the_selection():
    for select, words in ((None, "finds likeliest"), ("min-risk", "least expected loss")):
        analysis = analyze(
            Model("short\tA B\t1 0\t0.9\n"), Corpus(["x|A y|B"], ["0-1 1-0"]), BuildOptions(select=select)
        )
        assert words in findings(analysis.to_json())[0]


@needs_chromium
def test_an_experiments_page_shows_the_reference_and_each_translation(tmp_path, browser):
    from selenium.webdriver.support.wait import WebDriverWait

    part = Corpus(["a b"] * 3, ["0-1 1-0"] * 3, ["<b> x"] * 3)
    experiment(part, part, part, tmp_path, ExperimentOptions(rows=("oracle",)), tune_options=TuneOptions(rounds=1))
    browser.get((tmp_path / "report.html").as_uri())
    cells = WebDriverWait(browser, 60, 0.05).until(lambda _: browser.find_elements("css selector", ".translations td"))
    assert [cell.text for cell in cells] == ["reference", "<b> x", "monotone", "<b> x", "oracle", "<b> x"]
    assert browser.get_log("browser") == []
