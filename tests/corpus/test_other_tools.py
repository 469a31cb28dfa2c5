"""Sources as other tools write them."""

import random
from pathlib import Path

import pytest
from helpers import AWKWARD_WORDS, conll, links_of, needs_module, parsed, random_heads

from latticereorder import Corpus, ReorderError, Sentence
from latticereorder.corpus import files
from latticereorder.corpus.readers.links import format_links

WORDS = [("the", "cat", "sat", "."), ("it", "left", ".")]
TAGS = [("DT", "NN", "VBD", "."), ("PRP", "VBD", ".")]
HEADS = [(1, 2, -1, 2), (1, -1, 1)]


def rows(template, between="\n", words=WORDS, tags=TAGS, heads=HEADS, joint="\n"):
    """Each word by the template, and `between` after each sentence."""
    return "".join(
        joint.join(
            template.format(n=n, w=w, t=t, h=h + 1, low=t.lower())
            for n, (w, t, h) in enumerate(zip(*own, strict=True), 1)
        )
        + "\n"
        + between
        for own in zip(words, tags, heads, strict=True)
    )


WORD_LINES = {
    "CoreNLP": rows("{n}\t{w}\t{w}\t{t}\tO\t{h}\tdep"),
    "CoreNLP, saved loosely": "# parsed today\n" + rows("{n}\t{w}\t\t{t}\tO\t{h}\tdep\t").replace("\n2", "\n \n2"),
    "CoNLL-2009": rows("{n}\t{w}\t{w}\t_\t_\t{t}\t_\t_\t_\t{h}\t_\tdep\t_\t_"),
    "NLP4J": rows("{n}\t{w}\t{w}\t{t}\t_\t{h}\tdep\t_\tO"),
    "MaltTab": rows("{w}\t{t}\t{h}\tdep"),
    "CoNLL-U Plus": "# global.columns = ID FORM\n" + rows("{n}\t{w}\t{w}\tX\t{t}\t_\t{h}\tdep\t_\t_\t*"),
}
TAG_LINES = {
    "MarMoT": rows("{n}\t{w}\t_\t_\t_\t{t}\t_\t_"),
    "numbered": rows("{n}\t{w}\t{t}"),
    "numbered, no blank lines": rows("{n}\t{w}\t{t}", ""),
    "TreeTagger with SGML": "<doc id='1'>\n<s>\n" + rows("{w}\t{t}\t{w}", "</s>\n<s>\n") + "</doc>\n",
    "TreeTagger": rows("{w}\t{t}\t<unknown>", ""),
    "TnT": "%% tagged\n" + rows("{w}\t\t\t{t}"),
    "HunPos": rows("{w}\t{t}\t"),
    "GENIA": rows("{w}\t{w}\t{t}\tB-NP\tO"),
    "SENNA": rows("{w:>15}\t{t:>10}\t      S-NP"),
    "FreeLing": rows("{w} {w} {t} 0.98"),
    "CoNLL-2003": "-DOCSTART- -X- -X- O\n\n" + rows("{w} {t} B-NP O"),
    "slashes": rows("{w}/{t}", "", joint=" "),
    "underscores": rows("{w}_{t}", "", joint=" "),
    "hashes": rows("{w}#{t}", "", joint=" "),
    "OpenNMT": rows("{w}￨{t}", "", joint=" "),
    "lemma, then tag": rows("{w}|{w}|{t}", "", joint=" "),
    "tag, then lemma": rows("{w}|{t}|{w}", "", joint=" "),
    "top-down BTG": "the cat sat .\tDT NN VBD .\t1 2 3 4\nit left .\tPRP VBD .\t5 3 4\n",
}


@pytest.mark.parametrize("tool", WORD_LINES | TAG_LINES)
@pytest.mark.parametrize("name", ["s", "s.txt"])
def test_taggers_and_parsers(write, tool, name):
    sentences = list(Corpus(write(name, (WORD_LINES | TAG_LINES)[tool])))
    assert [(s.words, s.tags) for s in sentences] == list(zip(WORDS, TAGS, strict=True))
    assert [s.heads for s in sentences] == (HEADS if tool in WORD_LINES else [None, None])


def test_a_conll_name_does_not_force_ten_columns(write):
    assert [s.heads for s in Corpus(write("s.conll", WORD_LINES["CoreNLP"]))] == HEADS
    (sentence,) = Corpus(write("s", "1\ta\ta\tDT\tO\t2\tdet\n2\tb\tb\tNN\tO\t0\tROOT\n"))
    assert (sentence.tags, sentence.heads, sentence.relations) == (("DT", "NN"), (1, -1), ("det", "ROOT"))


@pytest.mark.parametrize(
    "text",
    [
        "猫\t名詞,一般,*,*,*,*,猫,ネコ,ネコ\nが\t助詞,格助詞,一般,*,*,*,が,ガ,ガ\nEOS\nEOS\n",
        "* 0 -1D 0/1 0.0\n猫\t名詞,一般,*\nが\t助詞,格助詞,一般\nEOS\nEOS\n",
        "猫\tネコ\t猫\t名詞\t\t\nが\tガ\tが\t助詞\t\t\nEOS\nEOS\n",
        '猫 ねこ 猫 名詞 6 普通名詞 1 * 0 * 0 "a b"\n@ 猫 びょう 猫 名詞 6 x\n'
        'が が が 助詞 9 格助詞 1 * 0 * 0 "c d"\nEOS\nEOS\n',
        "猫/名詞/ねこ が/助詞/が\n\n",
    ],
    ids=["MeCab", "CaboCha", "ChaSen", "Juman", "KyTea"],
)
def test_japanese_segmenters(write, text):
    assert [(s.words, s.tags or ()) for s in Corpus(write("s", text))] == [(("猫", "が"), ("名詞", "助詞")), ((), ())]


@pytest.mark.parametrize(
    "text",
    ["and/or\n", "cats and/or dogs\nhis/her x\n", "a b\nc\td\ne f\n", "I am A\nyou are b c\n", "1 a\n", "a_b c\n"],
)
def test_plain_text_stays_plain(write, caplog, text):
    assert [(s.words, s.tags) for s in Corpus(write("s", text))] == [
        (tuple(x.split()), None) for x in text.splitlines()
    ]
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("a b\tx y\n", "--columns"),
        ("cats|cat|NNS\n", "--tag-factor"),
        ("km/h m/s\n", "--source-format tagged"),
        ("a\nb\n\nc\nd\n", "--source-format words"),
        ("un@@ tie it\n", "--subwords"),
        ("▁un tie ▁it\n", "--subwords"),
        ('{"tokens": ["a", "b"]}\n', "JSON"),
        ("0 a b\n1 c d\n2 e\n", "numbered"),
    ],
)
def test_a_doubtful_file_names_the_option(run, write, text, option):
    assert option in run("reorder", "--precedence", "none", "--source", write("s", text)).err
    assert option in run("check", "--source", "s").out


def test_tags_in_small_letters_and_tokens_that_only_look_tagged(write):
    (brown,) = Corpus(write("s", "the/at cat/nn saw/vbd the/at dog/nn in/in a/at box/nn\n"))
    assert brown.tags[:3] == ("at", "nn", "vbd")
    assert [s.tags for s in Corpus(write("s", "w_1 w_2 w_3\n" * 9))] == [None] * 9


def test_sentences_of_one_length_are_no_columns(write):
    lines = [f"w{k} {'abc'[k % 3]} d e f g h" if k % 20 else "" for k in range(1, 100)]
    assert [" ".join(s.words) for s in Corpus(write("s", "\n".join(lines)))] == lines


def test_a_damaged_row_is_reported(write):
    with pytest.raises(ReorderError, match="s:2: word number 'n/a'"):
        list(Corpus(write("s", WORD_LINES["CoreNLP"].replace("\n2", "\nn/a", 1))))


def test_the_options_decide(write, caplog):
    assert next(iter(Corpus(write("s", "a b\tx y\n"), columns=("source", "tags")))).tags == ("x", "y")
    assert next(iter(Corpus("s", source_format="text"))).words == ("a", "b", "x", "y")
    assert next(iter(Corpus(write("s", "cats|cat|NNS\n"), tag_factor=1))) == Sentence(("cats",), ("cat",), place="s:1")
    assert [s.words for s in Corpus(write("s", "a\nb\n\nc\n"), source_format="words")] == [("a", "b"), ("c",)]
    assert next(iter(Corpus(write("s", "n a\nv b\n"), columns=("tag", "word")))).tags == ("n", "v")
    assert not caplog.text


@pytest.mark.parametrize("end", ["\n", "\n \n\t\n"])
@pytest.mark.parametrize("name", "sato")
def test_surplus_blank_lines_at_the_end(run, write, name, end):
    texts = {"s": "a b\nc d\n", "a": "0-1 1-0\n\n", "t": "x y\nz\n", "o": "1 0\n0 1\n"}
    for each, text in texts.items():
        write(each, text + end * (each == name))
    corpus = "--source", "s", "--align", "a", "--target", "t"
    assert run("oracle", *corpus).lines == ["b a", "c d"]
    assert run("evaluate", *corpus, "o", "--json").json["sentence_count"] == 2
    for lattices in ("l.plf", "l.jsonl", "l.far"):
        run("build", "--source", "s", "--precedence", "reverse", "-o", lattices)
        assert run("oracle-path", "--lattices", lattices, *corpus).lines == ["b a", "d c"]


@pytest.mark.parametrize("block", [7, 2**18])
def test_bare_carriage_returns_and_block_edges(write, monkeypatch, block):
    text = "\n" + conll(*[parsed("a/A/0/root b/B/1/obj")] * 3).replace("\n\n", "\n \n\n")
    clean = list(Corpus(write("s", text)))
    monkeypatch.setattr(files, "BLOCK_BYTES", block)
    assert list(Corpus(write("s", text.replace("\n", "\r")), source_format="conllu")) == clean
    assert [sentence.place for sentence in clean] == ["s:2", "s:7", "s:12"]


def test_columns_around_the_text(run, write):
    assert run(
        "oracle", "--source", write("s", "0\ta b\n1\tc d\n"), "--align", write("a", "0\t0-1 1-0\n1\t\n")
    ).lines == ["b a", "c d"]
    assert run("oracle", "--source", write("x", "a b\tx y\t0-1 1-0\nc\tz\t\n")).lines == ["b a", "c"]
    assert list(Corpus("x", "x", "x")) == list(Corpus("x"))
    assert len(list(Corpus(write("x", "a b\tx y\t0-1\n\nc\tz\t0-0\n\n \n")))) == 3
    with pytest.raises(ReorderError, match="x:3: expected source"):
        list(Corpus(write("x", "a b\tx y\t0-1\n" * 2 + "c\td\tz\t0-0\n")))
    assert [s.target for s in Corpus("s", target=write("t", "0\tx y\n1\tz\n"))] == [("x", "y"), ("z",)]
    for line in ("a b||| x y", "a b|||x y", "a b ||| x y ||| 0-1", "7 ||| a b ||| x y\n8 ||| c ||| z"):
        sentence = next(iter(Corpus(write("s", line + "\n"))))
        assert (sentence.words, sentence.target) == (("a", "b"), ("x", "y"))
    assert [s.words for s in Corpus(write("s", "<s snum=0001> a b </s>\n"))] == [("a", "b")]
    with pytest.raises(ReorderError, match="s:5: expected id"):
        list(Corpus(write("s", "".join(f"{k}\ta b\n" for k in range(4)) + "c d\n")))


@pytest.mark.parametrize(
    "brackets", ["(( () (NN chair) () ))", "(( -LRB-) (NN chair) () -RRB-)", "(X () (N chair) (X ))"]
)
def test_bare_brackets_are_words(write, brackets):
    (sentence,) = Corpus(write("s", f"(S (NN Ann) (PRN {brackets}) (VBD left))\n"))
    assert sentence.words == ("Ann", "(", "chair", ")", "left")


@pytest.mark.parametrize("word", ["(s)", "f(x)", ":-)", "()"])
def test_brackets_inside_a_word_never_lose_it(write, word):
    with pytest.raises(ReorderError, match="s:1: "):
        list(Corpus(write("s", f"(S (NN a) (NN {word}) (NN b))\n")))


def test_scored_and_skipped_trees(write):
    sentences = list(Corpus(write("s", "-12.5\t(S (A a))\nSENTENCE_SKIPPED_OR_UNPARSABLE\n")))
    assert [s.words for s in sentences] == [("a",), ("_NO_PARSE_",)]


def test_check_says_what_it_read(run, write):
    facts = run("check", "--source", write("s", "a/DT b/NN\n"), "--align", write("a", "1 1 2 S\n"), "--json").json
    assert (facts["source_format"], facts["first_sentence"], facts["first_tags"]) == ("word/TAG", "a b", "DT NN")
    assert "NAACL" in facts["align_format"] and facts["first_links"] == "0-1"


RICH = (
    "# sent_id = x-1\n# text = zum 26 000\n1-2\tzum\t_\t_\t_\t_\t_\t_\t_\t_\n"
    "1\tzu\tzu\tADP\tAPPR\t_\t3\tcase\t3:case\t_\n"
    "2\tdem\tder\tDET\t_\tCase=Dat\t3\tdet\t3:det\t_\n2.1\tx\t_\t_\t_\t_\t_\t_\t3:dep\t_\n"
    "3\t26 000\t26 000\tNUM\tCARD\t_\t0\troot\t0:root\tGloss=many\n\n"
)


def test_annotation_passes_through(run, write):
    corpus = "--source", write("s", RICH), "--align", write("a", "0-0\n")
    assert run("pick-parse", *corpus, "--precedence", "sov").out == RICH
    run("prepare", *corpus, "-o", "p")
    assert Path("p.conllu").read_text() == RICH


def test_a_bracketed_tree_survives_prepare(run, write):
    run("prepare", "--source", write("s", "(S\n (NP-SBJ (A a) (B -LRB-))\n (C c))\n"), "-o", "p")
    (before,), (after,) = Corpus("s"), Corpus("p.conllu")
    assert (after.words, after.tags, after.tree) == (before.words, before.tags, before.tree) and after.tree


@needs_module("spacy")
def test_a_pipeline_without_a_tagger_warns(run, write):
    for command in (["check"], ["reorder", "--precedence", "none"]):
        outcome = run(*command, "--source", write("s", "a b\n"), "--tagger", "spacy:blank:en")
        assert (outcome.out + outcome.err).count("gives no tags") == 1


def random_corpus(dice):
    vocabulary = [word for word in AWKWARD_WORDS if word != "\u3000"] + [f"w{k}" for k in range(40)] + ["and/or", "7"]
    for _ in range(dice.randint(3, 12)):
        length, target = dice.randint(2, 9), tuple(dice.choices(["x", "y", "zz", "é"], k=dice.randint(2, 9)))
        words = ("the", *dice.choices(vocabulary, k=length - 1))
        tags, heads = tuple(dice.choices(["NN", "DT", "VBD", "$,", "PRP$"], k=length)), random_heads(dice, length)
        links = {(dice.randrange(length), dice.randrange(len(target))) for _ in range(length)}
        yield Sentence(words, tags, heads, ("dep",) * length, links=tuple(sorted(links)), target=target)


def source_files(sentences):
    """Each format's text, and the fields that it holds besides the words."""
    columns = {field: [getattr(s, field) for s in sentences] for field in ("words", "tags", "heads")}

    def lines(template):
        fields = ((" ".join(s.words), " ".join(s.tags), " ".join(s.target), format_links(s.links)) for s in sentences)
        return "".join(template.format(*each, k=k) + "\n" for k, each in enumerate(fields))

    yield conll(*sentences), "tags heads"
    yield rows("{n}\t{w}\t{w}\t{t}\tO\t{h}\tdep", **columns), "tags heads"
    yield rows("{w}\t{t}\t{h}\tdep", **columns), "tags heads"
    for template in ("{w}\t{t}\t{w}", "{w} {t}", "{n}\t{w}\t{t}"):
        yield rows(template, **columns), "tags"
    yield rows("{w}\t{t}", "EOS\n", **columns), "tags"
    for template in ("{w}|{t}", "{w}/{t}", "{w}_{t}", "{w}|{low}x|{t}"):
        yield rows(template, "", joint=" ", **columns), "tags"
    trees = rows("({t} {w})", "", joint=" ", **columns).splitlines()
    yield "".join(f"(S {tree})\n" for tree in trees), "tags"
    yield from ((lines("{0}"), ""), (lines("{k}\t{0}"), ""), (lines("<s snum={k}> {0} </s>"), ""))
    yield from ((lines("{0}\t{1}"), "tags"), (lines("{0} ||| {2}"), "target"), (lines("{0}|||{2}"), "target"))
    for template in ("{0}\t{2}\t{3}", "{k}\t{0}\t{2}\t{3}", "{0} ||| {2} ||| {3}"):
        yield lines(template), "target links"


def link_files(dice, sentences):
    def a3(number, s):
        cells = (f"{w} ({{ {''.join(f'{t + 1} ' for i, t in s.links if i == at)}}})" for at, w in enumerate(s.words))
        return f"# Sentence pair ({number})\n{' '.join(s.target)}\nNULL ({{ }}) {' '.join(cells)}\n"

    numbered = list(enumerate(sentences, 1))
    shuffled = dice.sample(numbered, len(numbered))
    yield "".join(f"{format_links(s.links)}\n" for s in sentences)
    yield "".join(f"{len(s)}-{len(s.target)} ||| {format_links(s.links)}\n" for s in sentences)
    yield "".join(f"{' '.join(s.target)} ||| {format_links(s.links)}\n" for s in sentences)
    yield "".join(f"{list(s.links)}\n" for s in sentences)
    yield "".join(f"{k - 1}\t{' '.join(f'{i}-{j}-.9-.95' for i, j in s.links)}\n" for k, s in shuffled)
    yield "".join(a3(*each) for each in shuffled)
    yield "".join(f"{k:04} {i + 1} {j + 1} S\n" for k, s in shuffled for i, j in s.links)
    yield "".join(f"SENT: {k - 1}\n" + "".join(f"S {i} {j}\n" for i, j in s.links) + "\n" for k, s in numbered)


@pytest.mark.parametrize("seed", range(25))
def test_one_corpus_in_every_format(write, seed):
    dice = random.Random(seed)
    sentences = list(random_corpus(dice))

    def held(corpus, fields):
        return [[getattr(s, field) for field in ("words", *fields.split())] for s in corpus]

    for text, fields in source_files(sentences):
        assert held(Corpus(write("s", text)), fields) == held(sentences, fields), text
    write("s", conll(*sentences))
    for text in link_files(dice, sentences):
        assert held(Corpus("s", write("a", text)), "links") == held(sentences, "links"), text


def test_lists_stand_for_files():
    (sentence,) = Corpus([["a", "b"]], [[(0, 1), (1, 0)]], ["x y\n"], encoding="latin-1")
    assert (sentence.words, sentence.links, sentence.target) == (("a", "b"), links_of("0-1 1-0"), ("x", "y"))
