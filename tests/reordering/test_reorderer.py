"""A string in and out, and a `Reorderer` that travels."""

import os
import pickle
import subprocess
import sys
import unicodedata
from dataclasses import replace

import pytest
from helpers import ROOT, SAMPLE

from latticereorder import BuildOptions, Corpus, Reorderer, ReorderError, learn, load_model, reorder


@pytest.fixture(scope="module")
def model():
    return learn(Corpus(SAMPLE / "corpus.de", target=SAMPLE / "corpus.en", raw=True))


def test_a_string_goes_in_as_the_models_text_did(model):
    text = 'Er  hat das <a href="x">neue Bu\u00adch</a> gekauft. Sie wird ' + unicodedata.normalize(
        "NFD", "Äpfel sehen."
    )
    done = Reorderer(model).reorder_text(text)
    assert [text[start:end] for start, end in done.offsets] == list(done.tokens)
    assert done.text == " ".join(done.tokens[position] for position in done.order)
    assert '<a href="x"> neue Bu\u00adch </a>' in done.text and unicodedata.normalize("NFD", "Äpfel") in done.tokens
    assert [done.order] == list(reorder(model, Corpus([text], raw=True)))
    assert Reorderer(model).reorder_text("") == ("", (), (), ())


def test_each_sentence_of_a_line_gets_the_order_that_it_has_alone(model):
    reorderer, lines = Reorderer(model), (SAMPLE / "new.de").read_text("utf-8").splitlines()
    alone = [reorderer.reorder_text(line) for line in lines]
    assert any(list(each.order) != sorted(each.order) for each in alone)
    assert reorderer.reorder_text(" ".join(lines)).text == " ".join(each.text for each in alone)
    assert reorderer.lattice("Ja . Nein").best_order()[-1] == 2  # A sentence of one word.


def test_markup_changes_no_order_that_keeps_it_whole(model):
    reorderer = Reorderer(model)
    for line in ("Er hat das {}Haus{} gekauft.", "{}Sie wird heute das Buch sehen.{}"):
        plain, marked = (reorderer.reorder_text(line.format(*tags)) for tags in (("", ""), ("<b>", "</b>")))
        assert [word for word in marked.text.split() if word[0] != "<"] == plain.text.split() != list(plain.tokens)
        assert reorderer.lattice(" ".join(marked.tokens)).probability(marked.order) > 0.3
    assert reorderer.reorder_text("<b></b>").text == "<b> </b>"


def test_the_command_gives_a_tag_its_spaces_back(model, run, write):
    model.save("m")
    source = write("s", 'Er hat das <a href="x">Buch</a> gekauft.\n')
    assert (
        run("reorder", "--model", "m", "--source", source, "--raw").out
        == 'Er hat gekauft das <a href="x"> Buch </a> .\n'
    )


def test_a_model_from_tokens_splits_at_spaces_and_an_old_one_looks(model, caplog):
    assert Reorderer(replace(model, raw=None)).reorder_text("z.B. das U.S.-Buch .").tokens == (
        "z.B.",
        "das",
        "U.S.-Buch",
        ".",
    )
    old = Reorderer(load_model(ROOT / "tests" / "data" / "v3" / "sample.model"))
    assert old.reorder_text("Er hat es gekauft.").tokens == old.reorder_text("Er hat es gekauft .").tokens
    assert not caplog.text
    with pytest.raises(ReorderError, match="one string"):
        old.reorder_text(["Er", "hat"])


def test_order_notices_raw_text_once(model, caplog):
    reorderer = Reorderer(model)
    reorderer.order("Er hat das Buch gekauft .")
    assert not caplog.text
    reorderer.order("我今天买了一本书。"), reorderer.order("Er hat das Buch gekauft.")
    assert caplog.text.count("looks untokenised") == 1 and "reorder_text" in caplog.text


def test_another_icu_is_named(model, caplog):
    other = replace(model, raw=model.raw._replace(icu="7.0"))
    list(reorder(other, Corpus(["Er hat es gekauft ."])))
    assert not caplog.text
    list(reorder(other, Corpus(["Er hat es gekauft."], raw=True)))
    Reorderer(other).reorder_text("Er hat es gekauft.")
    assert caplog.text.count("ICU 7.0") == 2


PICKLES = """
import hashlib, pickle, sys
from latticereorder import BuildOptions, Reorderer, Sentence, load_model
sentence = Sentence("hat ( er ) Brot", "V P N P N", (-1, 2, 0, 2, 0), ("root", "punct", "nsubj", "punct", "obj"))
for model, options in (
    (load_model(sys.argv[1]), None),
    (None, BuildOptions(subject="force")),
    (None, BuildOptions(precedence="sov")),
    (None, BuildOptions(precedence="sov", optional_precedence=True, subject="span", extra_rules=sys.argv[2])),
):
    reorderer = Reorderer(model, options)
    before = pickle.dumps(reorderer)
    reorderer.lattice(sentence), reorderer.order("Er hat es gekauft."), reorderer.reorder_text("Er hat es gekauft.")
    print(pickle.dumps(reorderer) == before, hashlib.sha256(before).hexdigest())
"""


def test_its_pickle_is_the_same_in_every_process_and_after_use(model, tmp_path):
    """`datasets.map` finds its cache by those bytes."""
    model.save(tmp_path / "m")
    command = [sys.executable, "-c", PICKLES, tmp_path / "m", ROOT / "docs" / "example.rules"]
    runs = [
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True, text=True)
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout and runs[0].stdout.count("True") == 4, runs[0].stderr
    reorderer = Reorderer(model, BuildOptions(rules=("short",)))
    assert pickle.loads(pickle.dumps(reorderer)).lattice("Er hat es gekauft .") == reorderer.lattice(
        "Er hat es gekauft ."
    )
