"""No output overwrites an input or another output."""

import ast
import os
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from helpers import ROOT

import latticereorder as lr
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import Outputs, make_folder, require_prefix, write_lines

TEXT, LINKS = "a b\n", "0-1 1-0\n"


@pytest.fixture
def corpus(write):
    return lr.Corpus(write("s", TEXT), write("a", LINKS))


@pytest.mark.parametrize("name", ["s", "a", "./s", "soft", "hard", "folder/s"])
def test_a_python_function_keeps_its_input_under_any_name(corpus, name):
    os.symlink("s", "soft")
    os.link("s", "hard")
    os.symlink(".", "folder")
    with pytest.raises(lr.ReorderError, match="also an input"):
        lr.oracle(corpus, jobs=1).write(name)
    assert (Path("s").read_text(), Path("a").read_text()) == (TEXT, LINKS) and not list(Path().glob(".*"))


def test_lattices_are_not_exported_onto_themselves(write):
    text = "((('a',1,1),),)\n"
    with pytest.raises(lr.ReorderError, match="also an input"):
        lr.export(lr.LatticeFile(write("l.plf", text)), "l.plf", jobs=1)
    assert Path("l.plf").read_text() == text


def test_a_file_that_was_read_earlier_may_be_written_again(corpus):
    for _ in range(2):
        lr.oracle(corpus, jobs=1).write("out")
        assert [sentence.words for sentence in lr.Corpus("out")] == [("b", "a")]


def test_a_refusal_that_was_caught_still_stands(corpus):
    with pytest.raises(lr.ReorderError, match="also an input"), Outputs() as outputs:
        outputs.open("s").write_line("new")
        with suppress(lr.ReorderError):
            list(read_lines("s"))
    assert Path("s").read_text() == TEXT


def test_standard_input_may_be_the_output(corpus, refuse, monkeypatch):
    with open("s") as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert "also an input" in refuse("tokenize", "--source", "-", "-o", "s")


def test_the_files_of_a_folder_that_is_an_input(write):
    os.makedirs("encoder/part")
    write("encoder/part/weights", "1")
    with pytest.raises(lr.ReorderError, match="part of an input"), Outputs(["encoder"]) as outputs:
        outputs.open("encoder/part/weights")
    with Outputs(["encoder"]) as outputs:
        outputs.open("encoder/new").write_line("2")
    assert Path("encoder/part/weights").read_text() == "1" and Path("encoder/new").read_text() == "2\n"


@pytest.mark.parametrize("names", [("o", "o"), ("o", "./o"), ("o", "link"), ("-", None)])
def test_two_outputs_of_one_name(write, names):
    os.symlink("o", "link")
    with pytest.raises(lr.ReorderError, match="also another output"), Outputs() as outputs:
        for name in (os.devnull, os.devnull, *names):
            outputs.open(name)
    assert os.listdir() == ["link"]


def test_a_dash_is_no_prefix_and_no_folder(write):
    for attempt in (
        lambda: require_prefix("-", "-o"),
        lambda: make_folder("-", "-o"),
        lambda: write_lines("-.align", []),
        lambda: write_lines(Path("-") / "a", []),
    ):
        with pytest.raises(lr.ReorderError, match="'-'"):
            attempt()
    with pytest.raises(lr.ReorderError, match="no folder"):
        require_prefix("out/", "-o")
    assert not os.listdir()
    with pytest.raises(lr.ReorderError, match="f: the folder cannot be made"):
        make_folder(write("f", ""), "-o")
    assert require_prefix(Path("out/p"), "-o") == os.path.join("out", "p") and make_folder("x/y", "-o").is_dir()


def writes_a_file(call):
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    modes = [each.value for each in call.args if isinstance(each, ast.Constant)]
    return name in ("write_text", "write_bytes") or (name == "open" and bool({"w", "wb", "a", "ab"} & set(modes)))


def test_no_module_writes_past_the_guard():
    """What `runtime` writes are caches and scratch files."""
    package = ROOT / "latticereorder"
    writers = {
        path.relative_to(package).as_posix()
        for path in package.glob("**/*.py")
        if path.parent.name != "runtime"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and writes_a_file(node)
    }
    assert writers == {"corpus/output.py"}
