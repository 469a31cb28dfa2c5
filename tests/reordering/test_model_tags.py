"""A model knows what tagged its training text, and Python takes plain strings."""

import logging
import re
from pathlib import Path

import pytest

from latticereorder import Corpus, Model, Reorderer, ReorderError, Sentence, build, load_model, reorder
from latticereorder.analysis.demo import SAMPLE
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.reordering.model_tags import Tagging

CLASSES = WordClasses({"will": "C1", "buy": "C2", "it": "C3", "rare a en": "C2", "rare any": "C0", "a\u2028#": "C3"})
RULE = "short\tC3 C2\t1 0\t0.9\n"


@pytest.fixture
def model():
    return Model(RULE, tags=("C0", "C1", "C2", "C3"), classes=CLASSES)


def test_a_string_is_tokenised_text(model):
    reorderer, text = Reorderer(model), "We will it buy"
    assert reorderer.order(text) == reorderer.order(Sentence(text)) == (0, 1, 3, 2)
    assert reorderer.lattice(text).words == ("We", "will", "it", "buy")
    assert [order for order, _ in reorderer.n_best(2, text)] == [(0, 1, 3, 2), (0, 1, 2, 3)]
    assert list(reorder(model, ["it kaufen", "", "(a|b it)"])) == [(1, 0), (), (0, 1)]
    assert [lattice.count_paths() for lattice in build(model, ["it buy"])] == [2]
    with pytest.raises(ReorderError, match="a list of sentences"):
        reorder(model, "it buy")


def test_the_classes_travel_in_the_model_file_and_in_its_text(model, run, write):
    model.save(write("m", ""))
    run("rules", "--model", "m", "-o", "m.rules")
    for name in ("m", "m.rules"):
        assert load_model(name).classes == CLASSES and load_model(name).fingerprint() == model.fingerprint()
        outcome = run("reorder", "--model", name, "--source", write("s", "will it kaufen\n"), "--jobs", 2)
        assert outcome.lines == ["will kaufen it"] and "warning" not in outcome.err


def test_other_classes_get_a_warning(model, run, write):
    model.save(write("m", ""))
    arguments = "reorder", "--model", "m", "--source", write("s", "it buy\n"), "--tagger", "classes:c"
    write("c", "\n".join(CLASSES.lines()))
    assert "warning" not in run(*arguments).err
    write("other", "\n".join(WordClasses({"it": "C2", "buy": "C3"}).lines()))
    assert "not the model's word classes; drop --tagger" in run(*arguments[:-1], "classes:other").err
    assert "give it the plain text" in run(*arguments[:4], write("t", "it|C2 buy|C3\n")).err


def test_a_tagger_that_is_missing_or_another_gets_a_warning(caplog, write):
    model = Model(RULE, tags=("C2", "C3"), tagger="spacy:os")
    write("c", "\n".join(CLASSES.lines()))
    with caplog.at_level(logging.WARNING):
        assert list(reorder(model, ["it buy"])) == [(0, 1)]
        assert list(reorder(model, Corpus(["it buy"], tagger="classes:c"))) == [(1, 0)]
    missing, _, other = caplog.messages
    assert "spacy:os is not here" in missing and "but the model's text by spacy:os" in other


@pytest.fixture
def prepared(run):
    """The classes of the sample, prepared as `p`."""
    run("prepare", "--source", SAMPLE / "corpus.de", "--raw", "--align", SAMPLE / "train.align", "-o", "p")
    Path("sub").mkdir()
    return WordClasses.load("p.classes")


def learned_classes(run, *corpus):
    messages = run("learn", *corpus, "--ranker", "none", "-o", "m").err
    return load_model("m").classes, messages


def test_classes_are_found_by_their_checksum_whatever_the_names(run, prepared):
    Path("p.conllu").rename("sub/renamed.conllu")
    Path("p.classes").rename("sub/z.classes")
    Path("sub/renamed.classes").write_text("\n".join(CLASSES.lines()), "utf-8")
    Path("link.conllu").symlink_to("sub/renamed.conllu")
    run("prepare", "--source", "link.conllu", "-o", "again")
    for source in ("again.conllu", "sub/renamed.conllu"):
        classes, messages = learned_classes(run, "--source", source, "--align", "p.align")
        assert classes == prepared and "word classes" not in messages


@pytest.mark.parametrize("comment", ["", "# tagger = classes:sub/../p.classes\n"], ids=["none", "a path"])
def test_files_without_a_checksum_find_their_classes(run, write, prepared, comment):
    text = re.sub("# tagger.*\n", comment, Path("p.conllu").read_text("utf-8"))
    source = write("old.conllu" if comment else "p.conllu", text)
    assert learned_classes(run, "--source", source, "--align", "p.align")[0] == prepared


def test_lost_classes_are_rebuilt_from_the_words(run, prepared):
    Path("p.classes").unlink()
    classes, messages = learned_classes(run, "--source", "p.conllu", "--align", "p.align")
    assert "rebuilt from its words" in messages and Tagging(classes).fits(Corpus("p.conllu"))


def test_a_linked_temporary_folder_loses_no_classes(run, prepared, monkeypatch):
    Path("sub/a/b").mkdir(parents=True)
    Path("link").symlink_to("sub/a/b")
    monkeypatch.setattr("tempfile.tempdir", str(Path("link").absolute()))
    text = "--source", SAMPLE / "new.de", "--target", SAMPLE / "new.en", "--raw"
    assert learned_classes(run, *text, "--tagger", "classes:p.classes")[0] == prepared


def test_words_that_start_with_a_byte_order_mark_keep_the_classes(run, write):
    source = write("s", "".join(f"{at} \ufeffa b \ufeff\n" for at in range(9)))
    classes, messages = learned_classes(run, "--source", source, "--target", write("t", "y x z\n" * 9))
    assert classes is not None and "word classes" not in messages
