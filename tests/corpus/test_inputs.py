"""Files as users bring them."""

import bz2
import gzip
import io
import lzma
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import TEST, TEST_SOURCE, assert_sound, conll, links_of, parsed

from latticereorder import Corpus, LatticeFile, Sentence

SWAP_RULE = "short\tA B\t1 0\t0.9\n"
SAVED_AS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "no final newline": lambda text: text.rstrip("\n").encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-8-sig")),
}
COMMANDS = [
    "learn --source s --align a --ranker none -o OUT",
    "rules --model m",
    "build --model m --source s",
    "reorder --model m --source s",
    "export --lattices l --source s",
    "oracle --source s --align a",
    "oracle-path --lattices l --source s --align a",
    "evaluate --source s --align a o --bootstrap 0",
    "score --ref t t --bootstrap 0",
    "analyze --model m --source s --align a --bootstrap 0",
    "extract --model m --source s --align a --target t",
    "check --source s --align a --target t",
    "symmetrise --forward a --reverse a",
    "restore-links --order o --align a",
    "pick-parse --source s --align a --precedence sov",
    "subject-errors --gold s --predicted s",
]


@pytest.fixture
def read(write):
    def read(source, align=None, **options):
        corpus = Corpus(write("source", source), None if align is None else write("links", align), **options)
        return [replace(sentence, place="input") for sentence in corpus]

    return read


@pytest.fixture
def files(run, write, rules_model):
    """One file of each kind, under names that tell nothing."""
    texts = {"s": TEST[1].read_text(), "a": TEST[3].read_text(), "t": TEST[3].with_suffix(".tgt").read_text()}
    texts["m"] = "short\tNN VVINF\t1 0\t0.6\nlong\tVMFIN * VVINF\t0 2 1\t0.7\n"
    texts["l"] = run("build", "--model", write("m", texts["m"]), *TEST_SOURCE).out
    texts["o"] = run("oracle", *TEST, "--format", "order").out
    for name, text in texts.items():
        write(name, text)
    return texts


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_every_command_reads_every_way_of_saving(run, write, files, command):
    def result():
        return run(*command.split()).out or Path("OUT").read_bytes()

    clean = result()
    for way, saved in SAVED_AS.items():
        for name, text in files.items():
            write(name, saved(text))
        assert result() == clean, way


@pytest.mark.parametrize("command", [command for command in COMMANDS if "--align" in command], ids=str)
def test_different_counts_name_both_files_and_leave_no_output(refuse, write, files, command):
    write("a", files["a"].split("\n", 1)[1])
    message = refuse(*command.split(), "-o", "OUT")
    if command.startswith("check"):  # Its output is the list of problems.
        message = Path("OUT").read_text()
        Path("OUT").unlink()
    assert "has 20 sentences" in message and "a has 19" in message
    assert {path.name for path in Path().iterdir()} == set(files)


@pytest.mark.parametrize(("word", "encoding"), [("Größe", "latin-1"), ("日本語", "shift_jis")])
def test_other_encodings_need_the_option(run, refuse, write, word, encoding):
    corpus = "--source", write("s", f"a\nb {word}\n".encode(encoding)), "--align", write("a", "\n0-1 1-0\n")
    error = refuse("oracle", *corpus)
    assert "s:2" in error and "--encoding" in error
    assert run("oracle", *corpus, "--encoding", encoding).lines == ["a", f"{word} b"]


def test_only_space_and_tab_split_and_only_newline_ends(read):
    words = [sentence.words for sentence in read(" a  b\t c \nx \u3000 y\u00a0z \u2028 \x0c \x85\n")]
    assert words == [("a", "b", "c"), ("x", "\u3000", "y\u00a0z", "\u2028", "\x0c", "\x85")]


def test_empty_sentences_and_blank_links_keep_their_lines(run, write):
    source, links = ("--source", write("s", "a|A b|B\n\na|A b|B\n")), ("--align", write("a", "0-1 1-0\n\n\n"))
    model = "--model", write("m", SWAP_RULE)
    assert run("oracle", *source, *links).lines == ["b a", "", "a b"]
    assert run("reorder", *source, *model).lines == ["b a", "", "b a"]
    for name in ("l.plf", "l.jsonl", "l.far"):
        run("build", *source, *model, "-o", name)
        assert run("oracle-path", "--lattices", name, *source, *links).lines == ["b a", "", "a b"]
    assert run("analyze", *source, *links, *model, "--json").json["sentence_count"] == 3


def test_links_out_of_range_suggest_the_remedy(run, refuse, write):
    corpus = "oracle", "--source", write("s", "a b\n"), "--align", "a"
    write("a", "1-2 2-1\n")
    assert "a:1" in refuse(*corpus) and "--one-based" in refuse(*corpus)
    assert run(*corpus, "--one-based").lines == ["b a"]
    write("a", "0-1 3-0\n")
    assert "--swap-links" in refuse(*corpus)
    assert run(*corpus, "--swap-links").lines == ["b a"]


def test_link_notations(read, refuse, write):
    assert read("a b c\n", "0-0 1?2 2p1\n")[0].links == links_of("0-0 1-2 2-1")
    assert read("a b c\n", "0-0 1?2 2p1\n", sure_only=True)[0].links == links_of("0-0")
    giza = "NULL ({ }) a ({ 2 }) b ({ 1 })\n"
    for text in (giza, f"# Sentence pair (1) source length 2\nx y\n{giza}", "2-2 ||| 0-1 1-0\n"):
        assert read("a b\n", text)[0].links == links_of("0-1 1-0")
    assert "3 words" in refuse("oracle", "--source", "source", "--align", write("a", "3-2 ||| 0-1\n"))


def test_text_formats(read, write):
    assert read("a b ||| x y z\n") == [Sentence(("a", "b"), target=("x", "y", "z"))]
    assert read("a|b|X c|$(\n") == [Sentence(("a|b", "c"), ("X", "$("))]
    assert read("a|b c\n", tags=write("tags", "X Y\n")) == [Sentence(("a|b", "c"), ("X", "Y"))]
    assert read("a|b c|d\n", source_format="text") == [Sentence(("a|b", "c|d"))]


def row(number, word, head="_", upos="U", xpos="X"):
    return f"{number}\t{word}\t_\t{upos}\t{xpos}\t_\t{head}\tdep\t_\t_\n"


def test_conll_ranges_empty_nodes_and_missing_heads(read):
    text = "# text = zum\n" + row("1-2", "zum") + row(1, "zu") + row("1.1", "gap") + row(2, "#", xpos="_")
    assert read(text) == [Sentence(("zu", "#"), ("X", "U"), universal_tags=("U", "U"))]
    assert read(text, tag_column="upos")[0].tags == ("U", "U")


def test_stray_blank_lines_in_conll(read):
    text = "\n\n" + row(1, "a") + "\n" + row(2, "b") + "\n\n\n# only a comment\n\n" + row(1, "c") + "\n\n"
    assert [sentence.words for sentence in read(text)] == [("a", "b"), (), ("c",)]


def test_a_form_with_a_space_is_one_word_everywhere(run, write):
    arguments = (
        "--source",
        write("s", row(1, "26 000", xpos="A") + row(2, "m", xpos="B")),
        "--model",
        write("m", SWAP_RULE),
    )
    assert run("reorder", *arguments).lines == ["m 26_000"]
    assert "'26_000'" in run("build", *arguments).out


@pytest.mark.parametrize("heads", [(0, 1, 1, 2), (0, 0, 2, 0)])
def test_crossing_arcs_and_several_roots(run, write, heads):
    source = write("s", "".join(row(at, "abcd"[at - 1], head) for at, head in enumerate(heads, 1)))
    rules = write("m", "partial\tX X dep\t1 0\t0.5\npartial\tX dep dep\t1 0\t0.5\n")
    run("build", "--source", source, "--model", rules, "-o", "l.jsonl")
    (lattice,) = LatticeFile("l.jsonl")
    assert_sound(lattice)
    assert lattice.count_paths() > 1


def test_a_cycle_names_the_sentence(refuse, write):
    text = row(1, "a", 0) + "\n" + row(1, "x", 2) + row(2, "y", 1)
    error = refuse("reorder", "--precedence", "sov", "--source", write("s", text))
    assert "s:3" in error and "'x y'" in error and "cycle" in error


def test_a_failed_parse_keeps_its_sentence(run, write):
    arguments = "reorder", "--model", write("m", SWAP_RULE), "--source", write("s", "(())\n(S (A a) (B b))\n")
    bare = run(*arguments)
    assert bare.lines == ["_NO_PARSE_", "b a"] and "s:1" in bare.err and "--words" in bare.err
    assert run(*arguments, "--words", write("w", "x y\na b\n")).lines == ["x y", "b a"]
    assert run(*arguments, "--words", "w", "--tags", write("t", "A B\nA B\n")).lines == ["y x", "b a"]


def test_treebank_brackets(read):
    (two,) = read("( (NP (N a)) (. .))\n")
    assert two.words == ("a", ".") and two.tree[-1].children == ("NP", ".")
    text = "(S\n  (NP-SBJ-1 (-LRB- -LRB-) (N a))\n  (NP (-NONE- *T*))\n  (VP=2 (V b)))\n\n"
    first, second = read(text * 2)
    assert first == second and first.words == ("(", "a", "b") and first.tree[-1].children == ("NP", "VP")


def test_an_unclosed_tree_names_its_line(refuse, write):
    source = write("s", "(S (A a))\n(S (NP\n" + "(S (A a))\n" * 30)
    assert "s:2: the tree is never closed" in refuse("reorder", "--precedence", "none", "--source", source)


def test_unknown_tags_name_the_option(run, rules_model):
    assert "--tag-column" in run("reorder", "--model", rules_model, *TEST_SOURCE, "--tag-column", "upos").err
    assert not run("reorder", "--model", rules_model, *TEST_SOURCE).err


def test_standard_input(run, write, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"a|A b|B\n"))))
    assert run("reorder", "--model", write("m", SWAP_RULE), "--source", "-").lines == ["b a"]


def test_missing_and_truncated_files(refuse, write):
    arguments = "reorder", "--precedence", "none", "--source"
    assert "nowhere: cannot be read" in refuse(*arguments, "nowhere")
    assert "truncated" in refuse(*arguments, write("s.gz", gzip.compress(b"a b c\n" * 999)[:-9]))


def test_check_lists_every_problem(attempt, run, write):
    good = parsed("a/A/0/root b/B/1/obj")
    source = write("s", conll(good) + row(1, "x", 1) + "\n" + conll(good, good, Sentence(())))
    outcome = attempt("check", "--source", source, "--align", write("a", "0-1 1-0\n0-0\n5-5\nx\n\n"))
    assert outcome.status == 1
    places = [line.split()[:2] for line in outcome.lines if line.startswith(("error: ", "warning: "))]
    assert places == [["error:", "s:5:"], ["error:", "a:3:"], ["error:", "a:4:"], ["warning:", "s:15:"]]
    source = write("s", "(S (A a) (B b) (A c) (A d))\n(())\n")
    facts = run("check", "--source", source, "--align", write("a", "0-1 1-0 2-2\n\n"), "--json").json
    assert (facts["sentences"], facts["failed_parses"], facts["tags"]) == (2, 1, {"A": 3, "B": 1})
    assert (facts["share_of_unaligned_source_words"], facts["monotone_distance"]) == (0.25, pytest.approx(6**-0.5))
