"""Copies and placeholders, which pass for translations."""

import pytest

from latticereorder.corpus.untranslated import is_copy, is_placeholder


@pytest.mark.parametrize(
    ("source", "target", "verdict"),
    [
        ("Das ist gut .", "Das ist gut .", True),
        ("Wie geht 's dir , Jörg ?", "WIE GEHT'S DIR JORG", True),
        ("Salz & Pfeffer sind da", "Salz &amp; Pfef@@ fer sind da !", True),
        ("猫 が 好き です 。", "猫が 好きです", True),
        ("Das ist gut .", "That is good .", False),
        ("Das ist gut .", "ist Das gut .", False),
        ("Johann Wolfgang von Goethe", "Johann Wolfgang von Goethe", False),
        ("barack obama", "barack obama", False),
        ("12 . 3 . 2014 , 10:30", "12.3.2014 10:30", False),
        ("नरेंद्र मोदी", "नरेंद्र मोदी", False),
        ("", "", False),
    ],
)
def test_copies(source, target, verdict):
    assert is_copy(source.split(), target.split()) == verdict


def test_placeholders():
    for text in ("<range>", "< range >", "&lt; range &gt;", "<unk> <unk>", "[ untranslated ]", "# N / A", "NULL"):
        assert is_placeholder(text.split())
    for text in ("", "range", "<b> range </b>", "[ Applause ]", "None .", "null", "a < b > c"):
        assert not is_placeholder(text.split())
