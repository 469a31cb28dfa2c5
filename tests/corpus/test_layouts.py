"""Layouts that could pass for text. Each is read for what it is, or named."""

import gzip
import io
import pickle
import tarfile
import zipfile
from pathlib import Path

import pytest
from helpers import conll, links_of, parsed

from latticereorder import Corpus, ReorderError
from latticereorder.corpus.readers.text_files import read_references, read_text

NAMED = [
    ("JSON", '{"text": "x y"}\n'),
    ("JSON", '{"index": 0, "prediction": "x y"}\n'),
    ("JSON", "{'translation': {'de': 'a b', 'en': 'x y'}}\n"),
    ("JSON", '[\n  {\n    "text": "x y",\n    "id": 7\n  }\n]\n'),
    ("JSON", '[\n  "a b",\n  "c d",\n  "e f",\n  "x y"\n]\n'),
    ("CSV", '"a b","x y"\n'),
    ("CSV", 'a b,x y\n"Yes, a",z\n'),
    ("CSV", "a b;x y\nc d;z\n"),
    ("CSV", "source,target\n猫,cat\n"),
    ("quoted cells", 'a b\t"x ""y"" z"\n'),
    ("header", "source\ttarget\na b\tx y\n"),
    ("XML", '<tu>\n<tuv xml:lang="de"><seg>a b</seg></tuv>\n<tuv xml:lang="en"><seg>x y</seg></tuv>\n</tu>\n'),
    ("XML", '<doc docid="1">\n' + '<seg id="1">a b</seg>\n' * 9 + "</doc>\n"),
    ("XML", "<CHAPTER ID=1>\n" + "a b\n" * 9),
    ("both sides", '(src)="1">a b\n(trg)="1">x y\n========\n'),
    ("subtitles", "1\n00:00:01,000 --> 00:00:02,000\na b\n\n"),
    ("Markdown", "| a | x |\n|---|---|\n| b | y |\n"),
    ("utterances", "utt_001 a b\nutt_002 c d\n"),
    ("bytes", "b'a b'\n"),
    ("GIZA++", "x y\nNULL ({ }) a ({ 2 }) b ({ 1 })\n"),
    ("gettext", 'msgid "a b"\nmsgstr "x y"\n\n'),
    ("phrase table", "a ||| x ||| 0.5 0.5\n"),
    ("trace", "x |0-0| y |1-2| \n"),
    ("--align", "0-0 1-1\n0-1 1-0\n"),
]


@pytest.mark.parametrize(("name", "text"), NAMED)
def test_every_text_input_names_what_it_cannot_read(write, caplog, name, text):
    write("f", text)
    for reading in (Corpus("f"), Corpus("f", raw=True), *(read_text("f", role) for role in ("target", "translation"))):
        list(reading)
    assert sum(name in message for message in caplog.messages) == 4 and "--raw" not in caplog.text


def archive(kind):
    data = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(data, "w") as file:
            file.writestr("s", "a b\n")
    else:
        with tarfile.open(fileobj=data, mode=kind) as file:
            file.addfile(tarfile.TarInfo("s"))
    return data.getvalue()


REFUSED = {
    "tar archive": archive("w:gz"),
    "zip archive": archive("zip"),
    "packed twice": gzip.compress(gzip.compress(b"a b\n")),
    "LFS": "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n",
    "Parquet": b"PAR1\x15\x04\x15\0",
    "pickle": pickle.dumps(["a b"]),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_no_text_is_refused_by_name(refuse, write, name):
    bad, good = write("f", REFUSED[name]), write("g", "a b\n")
    for command in (["oracle", "--source", bad, "--align", good], ["oracle", "--source", good, "--align", bad]):
        assert name in refuse(*command)
    assert name in refuse("score", "--ref", good, bad)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("fairseq", "H-0\t-0.31\tx y\n"),
        ("fairseq", "S-1\ta b\nT-1\tx y\nH-1\t-0.31\tx y\nD-1\t-0.31\tx y\nP-1\t-0.1 -0.2\n"),
        ("n-best", "0 ||| x y ||| LM0= -1.5 TM0= -1 -2 ||| -3.2\n"),
    ],
)
def test_a_decoders_log_is_not_scored(refuse, write, name, text):
    assert name in refuse("score", "--ref", write("r", "x y\n"), write("h", text))


@pytest.mark.parametrize(
    "text",
    [
        "x y ||| 0-0 1-1 2-2\n",
        "x y ||| -0.31\n",
        "x y ||| 0-0 1-1 ||| WordScores= -0.1 -0.2\n",
        "a b ||| x y\n",
        "a b\tx y\n",
        "-0.31\tx y\n",
        "x y\t-0.31\n",
        "0\tx y\n",
        "(S (A x) (B y))\n",
        conll(parsed("x/A/0/root y/B/1/obj")),
    ],
)
def test_the_translation_is_found_among_other_columns(write, text):
    assert [line for role in ("target", "translation") for _, line in read_text(write("f", text), role)] == ["x y"] * 2


def test_the_side_and_all_references_of_a_parallel_file(write, caplog):
    assert list(read_text(write("f", "a b ||| x y ||| x z\n"), "source")) == [(1, "a b")]
    assert list(map(list, read_references(["f"]))) == [[(1, "x y")], [(1, "x z")]]
    assert [line for _, line in read_text(write("f", "plan B\nvitamin C\n"), "translation")] == ["plan B", "vitamin C"]
    assert not caplog.text
    assert list(read_text(write("f", "x|NN y|VB\n"), "target")) == [(1, "x|NN y|VB")] and "word|TAG" in caplog.text


@pytest.mark.parametrize(
    "template",
    ["7{k}\tdeu\t{0}", "7{k}\tdeu\t{0}\t9{k}\teng\t{1}", "deu\teng\t{0}\t{1}", "{k}\tnews\t0.9\t{0}", "1.5\t{0}\t{1}"],
)
def test_labels_before_the_text_are_no_words(write, template):
    pairs = [("a b", "x y"), ("c d", "z w")]
    sentences = list(Corpus(write("s", "\n".join(template.format(*pair, k=k) for k, pair in enumerate(pairs)))))
    assert [s.words for s in sentences] == [("a", "b"), ("c", "d")]
    assert [s.target for s in sentences] == ([("x", "y"), ("z", "w")] if "{1}" in template else [None, None])


def test_a_language_that_may_be_a_word_gets_a_warning(write, caplog):
    assert [s.words for s in Corpus(write("s", "70\tdeu\ta b\n71\tfra\tc d\n"))] == [("a", "b"), ("c", "d")]
    assert "--columns" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a O\n# B-product\nb I-product\n\n", "a # b"),
        ("# B-product\nb I-product\n\n", "# b"),
        ("a DT\n# sym\nb NN\nc NN\nd NN\n\n", "a # b c d"),
        ("# id 1\tdomain=en\na _ _ B-PER\nb _ _ O\n\n", "a b"),
        ("#\tpage1\t[2001-02-03]\na\tB-PER\tO\nb\tO\tO\n\n", "a b"),
        ("#\thttp://x.org [2001]\t\na\tDT\nb\tNN\n\n", "a b"),
        ("#\tsource\n1\ta\tDT\n2\t#\tSYM\n3\tb\tNN\n\n", "a # b"),
        ("#\tSYM\tx1\nb\tNN\tb\n\n", "# b"),
        ("#FORMAT=x y\n# id 1 domain=en\na\tB-PER\nb\tO\n\n", "a b"),
    ],
)
def test_comments_and_the_word_that_opens_them(write, caplog, text, words):
    assert [" ".join(sentence.words) for sentence in Corpus(write("s", text))] == [words] and not caplog.text


@pytest.mark.parametrize("name", ["s", "s.conllu"])
@pytest.mark.parametrize(
    "columns", ["ID FORM UPOS HEAD DEPREL MISC PARSEME:MWE", "ID LEMMA FORM X:A UPOS X:B DEPREL HEAD X:C MISC"]
)
def test_conllu_plus_is_read_by_its_names(run, write, name, columns):
    rows = [
        {"ID": "1", "FORM": "a", "UPOS": "DET", "HEAD": "2", "DEPREL": "det", "MISC": "K=v"},
        {"ID": "2", "FORM": "b", "UPOS": "NOUN", "HEAD": "0", "DEPREL": "root"},
    ]
    lines = ["\t".join(row.get(column, "*") for column in columns.split()) for row in rows]
    write(name, "\n".join([f"# global.columns = {columns}", *lines, "\n"]))
    run("reorder", "--source", name, "--precedence", "none", "--format", "conllu", "-o", "out")
    for (s,) in (Corpus(name), Corpus("out")):
        assert (s.words, s.tags, s.heads, s.relations) == (("a", "b"), ("DET", "NOUN"), (1, -1), ("det", "root"))
        assert "K=v" in s.source_text


def test_a_column_of_one_word_is_doubted(write, caplog):
    list(Corpus(write("s", "doc 0 the DT\ndoc 1 cat NN\ndoc 2 sat VBD\n\n")))
    assert "each word is 'doc'" in caplog.text


@pytest.mark.parametrize(
    "text",
    ["(Beifall links)\n", "(Beifall links)\na b\n", "(a) States (see above) shall\n", "(Foto (c) dpa)\na b\nc d\n"],
)
def test_text_that_opens_with_a_bracket(write, text):
    assert [" ".join(sentence.words) for sentence in Corpus(write("s", text))] == text.splitlines()


def test_trees_are_still_trees(write):
    for text in ("(NN a)\n", "(top (n a))\n", "(top\n (np\n  (n a)))\n"):
        assert [sentence.words for sentence in Corpus(write("s", text))] == [("a",)]
    with pytest.raises(ReorderError, match="--source-format text"):
        list(Corpus(write("s", "(AP (DE x) y)\n")))


@pytest.mark.parametrize("joint", [" ", "\t"])
def test_a_long_first_line_is_a_sentence(write, joint):
    words = tuple(f"w{k}" for k in range(20_000))
    assert [sentence.words for sentence in Corpus(write("s", joint.join(words)))] == [words]


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("1\ta\tB-PER\t-\t-\n2\tb\tI-PER\t-\t-\n3\tc\tO\t-\t-\n4\td\tO\t-\t-\n\n", ((0, 2),)),
        ("a\tB-LOC\tO\nb\tI-LOC\tB-LOC\nc\tO\tO\nd\tO\tO\n\n", ((0, 2),)),
        ("a\tB-PER\tO\nb\tI-PER\tO\nc\tO\tO\nd\tO\tO\n\n", ((0, 2),)),
        ("#\tx.org/1\t[2001-02-03]\n1\ta\tB-ORG\tO\n2\tb\tI-ORG\tB-LOC\n3\tc\tO\tO\n4\td\tO\tO\n\n", ((0, 2),)),
        ("a B-NP O\nb I-NP O\nc I-NP B-PER\nd O I-PER\n\n", ((2, 4),)),
        ("0:2:a,2:4:b\n", ((0, 2), (2, 4))),
        ("0-1:a; 2-3\n", ((0, 2), (2, 4))),
    ],
)
def test_spans_to_keep(write, text, spans):
    assert [sentence.spans for sentence in Corpus(["a b c d"], keep_spans=write("k", text))] == [spans]


def test_an_empty_column_of_names_beside_chunks_is_named(write, caplog):
    assert [sentence.spans for sentence in Corpus(["a b"], keep_spans=write("k", "a B-NP O\nb I-NP O\n\n"))] == [()]
    assert "column 3 is read" in caplog.text and "column 2 has some" in caplog.text


@pytest.mark.parametrize(
    "marks", [("Entity=(e1", "Entity=e1)"), ("Entity=(e1-x-1(e2)", "Entity=e1)"), ("_", "NER=I-X")]
)
def test_a_broken_mention_names_the_option(run, write, marks):
    rows = (f"{n}\t{'ab'[n - 1]}\t_\tX\t_\t_\t{n - 1}\tdep\t_\t{misc}\n" for n, misc in enumerate(marks, 1))
    arguments = "reorder", "--source", write("s", "".join(rows)), "--precedence", "reverse", "--format", "conllu"
    assert "--keep-spans" in run(*arguments).err
    assert "warning" not in run(*arguments, "--keep-spans", write("k", "0-1\n")).err


SWAPPED, STRAIGHT = links_of("0-1 1-0"), links_of("0-0 1-1")


@pytest.mark.parametrize(
    "text",
    [
        "A-2\t0-0 1-1\nA-0\t0-1 1-0\nA-1\t0-0 1-1\n",
        "0-1 1-0 ||| -12.5\n0-0 1-1 ||| -3\n0-0 1-1 ||| -1e-05\n",
        "0-1 1-0\t0.5\n0-0 1-1\t0.25\n0-0 1-1\t1\n",
        "x y ||| 0-1 1-0 2-2\nx y ||| 0-0 1-1 1-2\nx y z ||| 0-0 1-1 2-2 2-3\n",
    ],
    ids=["fairseq", "fast_align -s", "scored", "Marian"],
)
def test_links_with_numbers_scores_and_end_marks(write, caplog, text):
    assert [s.links for s in Corpus(["a b"] * 3, write("a", text))] == [SWAPPED, STRAIGHT, STRAIGHT] and not caplog.text


def test_check_lists_words_that_no_break_spaces_join(run, write):
    assert "s:2: no-break spaces" in run("check", "--source", write("s", "a 5\u00a0000\nwe\u00a0are\u00a0here\n")).out


def test_files_numbered_out_of_order(write, caplog):
    list(Corpus(write("s", "9\ta b\n5\tc d\n"), ["9\t0-0", "5\t0-0"], write("t", "70\tx y\n31\tz w\n")))
    list(Corpus("s", ["0-0", "0-0"], ["x y", "z w"]))
    assert not caplog.text
    list(Corpus(["a b", "c d"], ["s9\t0-0", "s5\t0-0"], write("t", "T-1\tx y\nT-0\tz w\n")))
    assert caplog.text.count("numbered out of order") == 2


@pytest.mark.parametrize("numbers", [("T-5", "T-2"), ("1", "0")])
def test_references_numbered_out_of_order(run, write, numbers):
    numbered = write("r", "{}\tx y\n{}\tz w\n".format(*numbers))
    assert "numbered out of order" in run("score", "--ref", numbered, write("h", "z w\nx y\n")).err
    assert not run("score", "--ref", numbered, write("same", Path("r").read_text())).err


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"source": "a 5\u00a0000\n", "align": "0-2 1-1 2-0\n"}, r"align:1: .*U\+00A0(?!.*--swap-links)"),
        ({"source": "a b\n", "target": "x\u3000y\n", "align": "0-1 1-0\n"}, r"U\+3000"),
        ({"source": "a 5\u202f000\n", "tags": "A B C\n"}, r"U\+202F"),
        ({"source": "a b\n", "align": "0-1 1-0 2-2\n"}, "end mark"),
        ({"source": "1\ta b\n2\tc d\n3\te f\nTotal\n"}, "source:4: expected id"),
        ({"source": "a b\nc\rd\n", "align": "0-0\n0-0\n0-0\n"}, r"has 3; source:2 has a carriage return \(CR\)"),
        ({"source": "a\nb\nc\n", "target": "x y\ny\u2028z\n"}, r"has 2; target:2 has U\+2028"),
    ],
)
def test_a_mismatch_names_its_cause(write, files, cause):
    with pytest.raises(ReorderError, match=cause):
        list(Corpus(**{field: write(field, text) for field, text in files.items()}))


def test_bars_with_nothing_beside_them_are_a_word(write):
    assert [sentence.words for sentence in Corpus(write("s", "|||\n"))] == [("|||",)]
