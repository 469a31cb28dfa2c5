"""A sentence in a list is a sentence."""

import pytest

import latticereorder as lr

LOOKALIKES = [
    "Home ||| Products",
    "Home|News Sport|Weather",
    "I/O TCP/IP",
    "1\tFirst item\tsecond",
    "(Applause here)",
    "plan B",
    '{"text": "x y"}',
    '"a ""b"" c"',
    "H-0\t-0.3\tx y",
    "<s snum=1> a b </s>",
    "%PDF-1.4 is old",
    "a\rb \0 c",
    "See example.com",
    "example.com",
    "and/or",
    "Hello",
    "notes.txt",
]


@pytest.mark.parametrize("line", LOOKALIKES)
@pytest.mark.parametrize("count", [1, 3])
def test_it_is_taken_for_nothing_else(caplog, line, count):
    lines, words = [line] * count, tuple(line.replace("\t", " ").split(" "))
    assert [(s.words, s.tags, s.target) for s in lr.Corpus(lines, target=lines)] == [(words, None, words)] * count
    results = lr.score(lines, [[f"{line} x"] * count], jobs=1)
    spaced = [" ".join(f"w{words.index(word)}" for word in words)] * count
    due = lr.score(spaced, [[f"{spaced[0]} x"] * count], jobs=1)
    assert results.systems[0]["ribes"] == due.systems[0]["ribes"]
    assert all("tokenised" in message for message in caplog.messages)


def test_the_lines_of_a_parse_are_still_read_as_one():
    for lines in (["(NP (N a))"], ["1\ta\t_\t_\tN\t_\t0\troot\t_\t_"]):
        assert [(s.words, s.tags) for s in lr.Corpus(lines)] == [(("a",), ("N",))]


def test_a_format_is_read_when_it_is_named(caplog):
    lines = [f"a{k} b ||| x y" for k in range(8)]
    assert [s.target for s in lr.Corpus(lines, source_format="parallel")] == [("x", "y")] * 8
    assert [s.tags for s in lr.Corpus(["a|DT b|NN"])] == [("DT", "NN")] and not caplog.text
    assert [len(s) for s in lr.Corpus(lines)] == [5] * 8 and "source_format" in caplog.text


def test_tokenize_takes_a_list():
    assert list(lr.tokenize(["a b.", "", "x ||| y"], jobs=1)) == ["a b .", "", "x | | | y"]
    with pytest.raises(lr.ReorderError, match="list of sentences"):
        lr.tokenize("a b")
