"""Where a sentence ends inside a line."""

import json
import pickle

import pytest

from latticereorder.corpus.annotation import sentence_ends
from latticereorder.corpus.annotation.sentence_ends import SentenceEnds, StopCounts
from latticereorder.corpus.annotation.zones import zones_of

GERMAN = [
    *(f"Er hat das Haus{k} gesehen ." for k in range(40)),
    *(f"Die Frau kam am {k} . Mai zu Univ . Doz . Name{k} zurück ." for k in range(1, 21)),
]


def counted(lines):
    counts = StopCounts()
    for line in lines:
        counts.add(line.split())
    return counts


def assert_walls(ends, text):
    """A bar stands where each wall is due."""
    words = text.replace("|", "").split()
    walls = ends.walls(words, zones_of(words))
    assert " ".join(f"|{word}" if at in walls else word for at, word in enumerate(words)) == text


@pytest.mark.parametrize("case", [str, str.lower])
@pytest.mark.parametrize("per_line", [1, 2])
def test_the_text_teaches_its_abbreviations(case, per_line):
    lines = [" ".join(GERMAN[at : at + per_line]) for at in range(0, len(GERMAN), per_line)]
    ends = SentenceEnds.learn(counted(map(case, lines)))
    assert_walls(ends, case("Doz . Roth kam am 3 . Mai zurück . |Wir gingen am 4 . |Er blieb ."))
    assert SentenceEnds().walls(["Doz", ".", "Roth"], ()) == (2,)


@pytest.mark.parametrize(
    "text",
    [
        "Prof . J . K . Rowling left . |She came back ! |Why ? ! |Nobody knows .",
        "Dr. Li left the U.S. Army . |So did I .",
        '" Stop ! " she said . |" Why ? " , he asked . |( He left . ) |So did I .',
        '<b> Go home . </b> |<i> Stay . |Wait . </i> |" Long quotation',
        "< b > Go home . < / b > |Stay .",
        "He said &quot; Leave . &quot; |Then he left .",
        "he went home . |she stayed .",
        "「 猫 が 好き 。 」 |犬 も 好き ！ |そう です 。",
        "मैं घर गया । |वह आया ॥",
        "هل ذهبت ؟ |نعم . |ذهبت",
        "Τι κάνεις ; |Καλά . |A ; B : C",
        "Նա եկավ ։ |Ես գնացի : |Լավ",
        "ልጁ ፡ ጠጣ ። |ሄደ ፡፡ |መጣ",
        "ის წავიდა . |მე მოვედი . |OK",
        "Er ging . . . und kam wieder .",
        ". . .",
        "",
    ],
)
def test_marks_of_each_script_without_training(text):
    assert_walls(SentenceEnds(), text)


def test_counts_add_up_and_the_result_is_stored_exactly():
    total = counted(GERMAN[:45])
    total.update(pickle.loads(pickle.dumps(counted(GERMAN[45:]))))
    ends = SentenceEnds.learn(total)
    stored = json.dumps(ends.to_json())
    assert stored == json.dumps(SentenceEnds.learn(counted(reversed(GERMAN))).to_json())
    assert SentenceEnds.from_json(json.loads(stored)) == ends != SentenceEnds()
    for damaged in ([], {**ends.to_json(), "version": 2}, {**ends.to_json(), "words_after": {"a": "b"}}):
        with pytest.raises(ValueError, match="sentence ends"):
            SentenceEnds.from_json(damaged)


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(sentence_ends, "_MAX_COUNTED", 20)
    total = counted(GERMAN)
    for part in range(10):
        total.update(counted(f"Wort{part}x{k} und Ende{part}x{k} ." for k in range(15)))
    assert len(total.at_end) <= 20 and total.at_end.total() == len(GERMAN) + 150
    assert_walls(SentenceEnds.learn(total), "Doz . Roth kam zurück . |Er blieb .")
