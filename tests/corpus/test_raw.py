"""Raw text, and the tokens that it gets."""

import random
import re
from pathlib import Path

import pytest
from helpers import conll, parsed
from icu4py import icu_version

from latticereorder import Corpus, ReorderError, Sentence
from latticereorder.corpus.annotation.tokeniser import JOINERS, tokenise
from latticereorder.corpus.spelling import INVISIBLE
from latticereorder.corpus.tokenize import tokenize

TOKENS = {
    "Well, isn't this John’s 'car'?": "Well , isn't this John’s ' car ' ?",
    "It costs $3,000.50, or 3.5%.": "It costs $ 3,000.50 , or 3.5 % .",
    "5\u00a0000\u00a0€ ou 1\u202f250\u202f000\u202f! En 2019\u00a0100": "5000 € ou 1250000 ! En 2019 100",
    "https://x.org/a_(b)?c=1&d=%20#e, (www.x.de/Köln).": "https://x.org/a_(b)?c=1&d=%20#e , ( www.x.de/Köln ) .",
    "Ask a.b@x.org. Not @me": "Ask a.b@x.org . Not @ me",
    "https://x.jp/aを見る": "https://x.jp/a を 見る",
    "a\u200bb\u3000c \u200d d\u2028e": "a b c d e",
    "ho\u0308ren, cafe\u0301.": "ho\u0308ren , cafe\u0301 .",
    "\u202bשלום, עולם\u202c": "שלום , עולם",
    "می\u200cخواهم؟": "می\u200cخواهم ؟",
    "私は猫が好きです。": "私 は 猫 が 好き です 。",
    "我们在北京学习。": "我们 在 北京 学习 。",
    "ฉันชอบกินข้าว": "ฉัน ชอบ กิน ข้าว",
    "मैं घर जा रहा हूँ।": "मैं घर जा रहा हूँ ।",
    "ok👨\u200d👩\u200d👧": "ok 👨\u200d👩\u200d👧",
    "": "",
}


@pytest.mark.parametrize("text", TOKENS)
def test_tokens(text):
    assert " ".join(tokenise(text)) == TOKENS[text] == " ".join(tokenise(TOKENS[text]))


def test_no_text_is_lost_and_no_token_has_a_space():
    dice, unseen = random.Random(1), re.compile(rf"[\s{INVISIBLE}{JOINERS}]")
    parts = [*"".join(TOKENS), "http://", "www.", "@", "000", "\r", "\x85", "\u00ad"]
    for _ in range(2000):
        tokens = tokenise(text := "".join(dice.choices(parts, k=dice.randint(1, 12))))
        assert unseen.sub("", "".join(tokens)) == unseen.sub("", text)
        assert all(token.split() == [token] and unseen.sub("", token) for token in tokens)


@pytest.mark.parametrize(
    "line",
    [
        "Home|News Sport|TV",
        "I/O TCP/IP",
        "MAX_N MIN_N",
        "(Beifall links)",
        "(a (b c))",
        "(NEW YORK)",
        "(AP (DE)) Hi",
        "a|||b",
        "plan B",
        "| a | b |",
    ],
)
def test_raw_text_is_taken_for_nothing_else(caplog, line):
    assert [s.words for s in Corpus([line] * 3, target=[line] * 3, raw=True)] == [tuple(tokenise(line))] * 3
    assert not caplog.text


def test_each_side_is_tokenised_unless_it_is_annotated(write):
    due = [(("Go", "home", "!"), ("家", "に", "帰る"))]
    for files in ((["Go home!"], None, ["家に帰る"]), (["Go home! ||| 家に帰る"],), (["0\tGo home!\t家に帰る"],)):
        assert [(s.words, s.target) for s in Corpus(*files, raw=True)] == due
    parse = write("p", conll(parsed("e-mail/N/0/root")))
    assert [(s.words, s.target) for s in Corpus(parse, target=["a-b"], raw=True)] == [(("e-mail",), ("a", "-", "b"))]
    assert [(s.words, s.target) for s in Corpus(["a-b"], target=parse, raw=True)] == [(("a", "-", "b"), ("e-mail",))]
    with pytest.raises(ReorderError, match="--subwords"):
        Corpus(["a"], raw=True, subwords=True)


def test_the_users_tokens_are_those_that_links_count(run, write):
    corpus = "--source", write("s", "Go home!\n\n"), "--align", write("a", "0-2 1-0 2-3\n\n"), "--raw"
    assert list(tokenize(Corpus("s"), jobs=1)) == ["Go home !", ""]
    assert list(tokenize(Corpus("s", target=["家に帰る", ""]), jobs=1)) == ["Go home ! ||| 家 に 帰る", "|||"]
    assert not run("oracle", *corpus, "-o", "o").err and Path("o").read_text() == "home Go !\n\n"
    result = run("evaluate", *corpus, "o", write("joined", "home Go!\n\n"), "--json").json
    assert [system["distance"] for system in result["systems"]] == [0, 0]
    assert f"tokenize:icu-{icu_version}" in result["signature"]
    run("build", "--source", "s", "--raw", "--precedence", "reverse", "-o", "l.plf")
    assert run("oracle-path", *corpus, "--lattices", "l.plf").lines == ["! home Go", ""]


def test_raw_scores(run, refuse, write):
    files = "score", "--ref", write("r", "私は猫が好きです。\n"), write("h", "私 は 猫 が 好き です 。\n")
    outcome = run(*files, "--raw", "--json")
    assert outcome.json["systems"][0]["bleu"] == 100 and not outcome.err
    assert f"tokenize:icu-{icu_version}" in outcome.json["signature"]
    assert "give one" in refuse(*files, "--raw", "--tokenize", "13a")


@pytest.mark.parametrize(
    "text",
    ["Well, isn't this your car?", "We left.", "私は猫が好きです\n猫がいます", "ฉันชอบกินข้าวมาก", "मैं घर जा रहा हूँ।"],
)
def test_untokenised_text_gets_one_warning(write, caplog, text):
    sentences = list(Corpus(write("s", text), target=write("t", text)))
    assert [" ".join(sentence.words) for sentence in sentences] == text.split("\n")
    assert len(caplog.messages) == 1 and "s and t" in caplog.text and "--raw" in caplog.text


@pytest.mark.parametrize(
    "text", ["Mr. Li is n't in the U.S. .", "it &apos;s 3,000", "私 は 猫 が 好き です 。", "a b ..."]
)
def test_tokenised_text_gets_none(caplog, text):
    assert len(list(Corpus([text], target=[text]))) == 1 and not caplog.text


def test_a_string_is_split_at_its_spaces():
    assert Sentence("some  text\n", "A B", target="x y") == Sentence(("some", "text"), ("A", "B"), target=("x", "y"))
