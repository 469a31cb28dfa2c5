"""Files that must agree are compared, and clean ones get no warning."""

import pytest
import sacrebleu
from helpers import SHARED, needs_shared

from latticereorder import Corpus, ScoreOptions, score
from latticereorder.corpus.agreement import compare, compare_with_vocabulary
from latticereorder.corpus.readers.text_files import read_text
from latticereorder.corpus.sample import Sample

DIFFERENCES = [
    ("flow@@ ers", "flowers", "subwords"),
    ("▁the ▁flow ers", "the flowers", "subwords"),
    ("the flow ##ers", "the flowers", "subwords"),
    ("it &apos;s", "it 's", "escapes"),
    ("well , yes .", "well, yes.", "--tokenize"),
    ("hören", "ho\u0308ren", "Unicode normalisation"),
    ("３ 月", "3 月", "Unicode normalisation"),
    ("שלום עולם", "\u202bשלום עולם\u202c", "invisible marks"),
    ("an e @-@ mail", "an e-mail", "@-@"),
    ("-LRB- a -RRB-", "( a )", "-LRB-"),
    ("caf\\u00e9 a", "café a", "escapes"),
    ("cafÃ© a", "café a", "Latin-1"),
    ("“ a ”", '" a "', "quotes"),
    ("eng_Latn x y", "x y", "markers"),
    ("x y </s>", "x y", "</s>"),
    ("x|a y|b", "x y", "factors"),
    ("it is n't", "it isn't", "apostrophes"),
    ("The Cat " * 30, "the cat " * 30, "--lowercase"),
    ("the cat " * 30, "die Katze " * 30, "same language"),
]


@pytest.mark.parametrize(("one", "other", "cause"), DIFFERENCES, ids=[row[2] for row in DIFFERENCES])
def test_score_names_the_difference_and_keeps_its_value(caplog, one, other, cause):
    for reference, hypothesis in ((one, other), (other, one)):
        caplog.clear()
        bleu = score([[reference.split(" ")]], [[hypothesis.split(" ")]]).systems[0]["bleu"]
        assert bleu == pytest.approx(sacrebleu.corpus_bleu([hypothesis], [[reference]], tokenize="none").score)
        assert len(caplog.messages) == 1 and cause in caplog.text


@pytest.mark.parametrize("text", [row[0] for row in DIFFERENCES])
def test_files_that_are_written_alike_get_no_warning(caplog, text):
    compare(Sample("a", [text]), Sample("b", [text, "more words"]))
    assert not caplog.text


def test_what_the_tokeniser_undoes_is_no_difference(caplog):
    score(["well, yes.", "a b"], ["well , yes .", "a b"], ScoreOptions(tokenize="13a"))
    score(["The Cat " * 30], ["the cat " * 30], ScoreOptions(lowercase=True))
    score(["\u202bשלום, עולם\u202c"], ["שלום , עולם"], raw=True)
    assert not caplog.text
    score(["well, yes."], ["well, no."])
    assert len(caplog.messages) == 1 and "--raw" in caplog.text


@pytest.mark.parametrize(
    ("text", "known", "cause"),
    [("a b", "x y", "most words are not in"), ("a 'mal", "a &apos;mal", "--escape"), ("a b c", "a b", None)],
)
def test_a_text_beside_a_vocabulary(caplog, text, known, cause):
    compare_with_vocabulary(Sample("input", [text]), "table", set(known.split()))
    assert [cause in message for message in caplog.messages] == [True] * bool(cause)


@needs_shared
def test_real_corpora_get_no_warning(caplog):
    for folder in sorted(path for path in (SHARED / "corpora").iterdir() if path.is_dir()):
        for suffix in ("src", "conllu"):
            next(iter(Corpus(folder / f"test.{suffix}", folder / "test.align", folder / "test.tgt")))
        for part in folder.glob("dev.tgt"):
            compare(read_text(part, "target").sample, read_text(folder / "test.tgt", "target").sample)
    assert not caplog.text
