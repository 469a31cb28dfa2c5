"""Raw text, and the tokens that it gets."""

import random
import re
import subprocess
import sys
from pathlib import Path
from unicodedata import normalize

import pytest
from helpers import conll, parsed
from icu4py import icu_version

from latticereorder import Corpus, ReorderError, Sentence
from latticereorder.corpus.annotation.tokeniser import JOINERS, WORD_SEPARATORS, tokenise, tokens_with_offsets
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.spelling import INVISIBLE, as_typed, normal_form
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
    "das <b>neue Haus</b>.<br/><0>x</0>": "das <b> neue Haus </b> . <br/> <0> x </0>",
    '<a href="http://x.org/a b" download>Ja</a><br />': '<a␣href="http://x.org/a␣b"␣download> Ja </a> <br␣/>',
    "a<b and c>d, 3 < 4 <a@x.org>": "a < b and c > d , 3 < 4 < a@x.org >",
    "{0} Bilder von %s, {n:.2f}{} ${a} {{ user }}!": "{0} Bilder von %s , {n:.2f} {} ${a} {{␣user␣}} !",
    "%1$s: %(n)d, %.2f%s, %dx%d %@ %1 %USER% $name.": "%1$s : %(n)d , %.2f %s , %d x %d %@ %1 %USER% $name .",
    "5%ig, 100 %ige %50 {a b} US$5": "5 % ig , 100 % ige % 50 { a b } US $ 5",
    "%s件の<b>猫</b>": "%s 件 の <b> 猫 </b>",
    "Salz &amp; Pfeffer&#33;&#x21; R&D; &foo;": "Salz &amp; Pfeffer &#33; &#x21; R & D ; & foo ;",
    "&quot;www.x.org/?a&amp;b&quot;": "&quot; www.x.org/?a&amp;b &quot;",
    "ฉันซื้อlaptopใหม่ ฉันมีแมว3ตัว แมว๓ตัว": "ฉัน ซื้อ laptop ใหม่ ฉัน มี แมว 3 ตัว แมว ๓ ตัว",
    "ຂ້ອຍມີ3ແມວ ខ្ញុំមានlaptop": "ຂ້ອຍ ມີ 3 ແມວ ខ្ញុំ មាន laptop",
    "ልጁ፡ውሃ፡ጠጣ። በ 3፡30 ሄደ፡፡": "ልጁ ውሃ ጠጣ ። በ 3፡30 ሄደ ፡፡",
    "ᚠᚢ᛫ᚦᚨ བོད་སྐད་ཡིན།": "ᚠᚢ ᚦᚨ བོད་ སྐད་ ཡིན །",
    "Bundes\u00adtag, \u00ad www.x.de/Ko\u0308ln": "Bundes\u00adtag , www.x.de/Ko\u0308ln",
    "": "",
}


@pytest.mark.parametrize("text", TOKENS)
def test_tokens(text):
    assert " ".join(tokenise(text)) == TOKENS[text] == " ".join(tokenise(TOKENS[text]))


def test_no_text_is_lost_and_no_token_has_a_space():
    dice, unseen = random.Random(1), re.compile(rf"[\s{INVISIBLE}{JOINERS}{WORD_SEPARATORS}␣\u0f0b]")
    parts = [*"".join(TOKENS), "http://", "www.", "@", "000", "\r", "\x85", "\u00ad"]
    for _ in range(2000):
        tokens = tokenise(text := "".join(dice.choices(parts, k=dice.randint(1, 12))))
        assert unseen.sub("", "".join(tokens)) == unseen.sub("", text)
        assert all(token.split() == [token] and (unseen.sub("", token) or "፡" in token) for token in tokens)


def test_spelling_moves_no_cut_and_offsets_find_each_token():
    dice = random.Random(2)
    texts = [*TOKENS, "한국어를 배우고 있어요.", "ガイドブックがございます", "Tiếng Việt, café-crème", "क़िला ❤\ufe0f"]
    for text in texts:
        due = list(map(normal_form, tokenise(text)))
        hyphenated = "".join(c + "\u00ad" if c.isalpha() and dice.random() < 0.3 else c for c in text)
        for spelled in (text, normalize("NFD", text), normalize("NFC", text), hyphenated):
            tokens, offsets = tokens_with_offsets(spelled, raw=True)
            assert list(map(normal_form, tokens)) == due
            typed = [re.sub("[\u00a0\u202f]", "", spelled[start:end]) for start, end in offsets]
            assert typed == list(map(as_typed, tokens))
    assert tokens_with_offsets("\ufeff a,\tb\u00a0c\r\n", raw=False) == (("a,", "b\u00a0c"), ((2, 4), (5, 8)))


def test_a_lines_tokens_do_not_depend_on_other_lines():
    lines = ["ーそれは猫です。", "ｰそれは", "゛それは猫"]
    code = f"from latticereorder.corpus.annotation.tokeniser import tokenise; print(ascii([*map(tokenise, {lines!a})]))"
    alone = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    tokenise("猫が好きです。")
    assert alone.strip() == ascii([*map(tokenise, lines)]) and tokenise(lines[0])[:3] == ["ー", "それ", "は"]


def test_classes_look_words_up_by_their_normal_form():
    classes = WordClasses({"bundestag": "C1", "ho\u0308ren": "C2", "rare a ßen": "C3"})
    words = ["Bundes\u00adtag", "hören", "ho\u0308ren", "grüße\u00adn"]
    assert [classes[word] for word in words] == ["C1", "C2", "C2", "C3"]


def test_classes_of_words_that_start_with_a_byte_order_mark(write):
    classes = WordClasses({"\ufeffa": "C1", "a": "C2", "\ufeff": "C3"})
    assert WordClasses.load(write("c", "\n".join(classes.lines()))) == classes


@pytest.mark.parametrize(
    ("links", "warns"),
    [("0-0 1-1 2-2 3-4 4-3", True), ("0-0 1-1 2-2 3-3 4-5 5-4 6-6", False), ("0-0 2-2 3-3 4-5 5-4", False)],
)
@pytest.mark.parametrize("target", [["Yes, I have seen it."], None])
def test_links_that_count_words_between_spaces(caplog, links, warns, target):
    list(Corpus(["Ja, ich habe es gesehen."], [links], target, raw=True))
    assert ("count the words between spaces" in caplog.text) == warns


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
def test_raw_text_is_taken_for_nothing_else(write, caplog, line):
    write("s", f"{line}\n" * 3)
    assert [s.words for s in Corpus("s", target="s", raw=True)] == [tuple(tokenise(line))] * 3
    assert not caplog.text


def test_each_side_is_tokenised_unless_it_is_annotated(write):
    due = [(("Go", "home", "!"), ("家", "に", "帰る"))]
    bars, tabs = write("b", "Go home! ||| 家に帰る\n"), write("t", "0\tGo home!\t家に帰る\n")
    for files in ((["Go home!"], None, ["家に帰る"]), (bars,), (tabs,)):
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
