"""One function decides what a file is, from one sample."""

import io
import sys

from helpers import ROOT

from latticereorder import Corpus
from latticereorder.corpus.readers.columns import Columns
from latticereorder.corpus.readers.text import PlainText
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.sniff import Hints, sniff


def test_a_decision_is_plain_data_and_says_nothing(caplog):
    decision = sniff(Sample("s", ["a b\tx y"]), "source", Hints())
    assert decision.reader == Columns("\t", ("source", "target"), PlainText()) and decision.text_columns == (0, 1)
    assert len(decision.warnings) == 1 and "--columns" in decision.warnings[0] and not caplog.text


def test_readers_see_no_evidence():
    readers = list(ROOT.glob("latticereorder/corpus/readers/*.py"))
    assert readers and [path.name for path in readers if "corpus.evidence" in path.read_text("utf-8")] == []


def test_the_first_sentences_of_a_pipe_are_not_used_up(monkeypatch, caplog):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"(())\n" + b"(S (A a) (B b))\n" * 59)))
    records = Corpus("-").records()
    assert len(records.first_sentences) == 50 and records.first_sentences[1].words == ("a", "b") and not caplog.text
    assert len([record.parse() for record in records]) == 60 and caplog.text.count("the parse failed") == 1
