"""Hard limits, damaged models, and outputs that cannot be written."""

import gzip
import os
import pickle
import re
import resource
import subprocess
import time
import zipfile
from contextlib import nullcontext
from pathlib import Path

import pytest
from helpers import COMMAND, ROOT, TEST, TEST_SOURCE, TRAIN, run_process

from latticereorder import Corpus, ReorderError, limits
from latticereorder.corpus.readers.text_files import read_text

SWAP_RULE = "short\tA B\t1 0\t0.9\n"


def capped(kind, value):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (value, value))}


def refused_under_2_gib(*arguments):
    done = run_process(*arguments, **capped(resource.RLIMIT_AS, 2 * 2**30))
    assert done.returncode == 1 and done.stderr.count("\n") == 1, done.stderr
    return done.stderr


def test_a_line_without_end(write):
    endless = write("s.gz", gzip.compress(b"a " * 2**22) * 500)
    assert "s.gz:1: the line has over" in refused_under_2_gib("reorder", "--precedence", "none", "--source", endless)


def test_tree_depth(run, write):
    def nested(depth):
        return write("s.tree", "(X " * depth + "(A a) (B b)" + ")" * depth + "\n")

    arguments = "reorder", "--model", write("m", SWAP_RULE), "--source"
    assert run(*arguments, nested(limits.MAX_TREE_DEPTH - 1)).lines == ["b a"]
    assert "levels deep" in refused_under_2_gib(*arguments, nested(10**6))


def test_lattice_size(write):
    plf = write("l.plf", "((" + "('a',1,1)," * 10**6 + "),)\n")
    assert "hard limit" in refused_under_2_gib("export", "--lattices", plf, "--source", write("s", "a\n"))


def test_a_models_unpacked_size(write):
    with (
        zipfile.ZipFile("m", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("rules.tsv", "w") as file,
    ):
        for _ in range(limits.MAX_MODEL_BYTES // 2**20 + 1):
            file.write(bytes(2**20))
    assert "unpacks to over" in refused_under_2_gib("rules", "--model", "m")


def test_an_over_long_sentence_passes_through(run, write, ranker_model):
    words = [f"w{number}" for number in range(limits.MAX_REORDERED_WORDS + 1)]
    source = "--source", write("s", "".join(f"{word}|NN " for word in words) + "\nx|NN\n")
    outcome = run("reorder", "--model", ranker_model, *source)
    assert outcome.lines == [" ".join(words), "x"] and "s:1: over 1000 words" in outcome.err
    assert len(run("build", "--model", ranker_model, *source).lines) == 2


def test_rules_that_match_without_end_meet_the_hard_limit(write):
    rules, source = write("m", "long\tA * A * A\t4 3 2 1 0\t0.1\n"), write("s", "a|A " * 300)
    arguments = "build", "--model", rules, "--source", source, "--max-arcs-per-word", 0
    done = run_process(*arguments, **capped(resource.RLIMIT_AS, 2 * 2**30))
    assert done.returncode == 0 and done.stdout.count("\n") == 1 and "hard limit" in done.stderr


class Intruder:
    def __reduce__(self):
        return os.mkdir, ("executed",)


def test_damaged_newer_and_pickled_models(refuse, write, rules_model):
    assert "truncated" in refuse("rules", "--model", write("m", rules_model.read_bytes()[:-30]))
    assert "empty" in refuse("rules", "--model", write("m", ""))
    assert "pickle" in refuse("rules", "--model", write("m", pickle.dumps(Intruder())))
    assert not Path("executed").exists()
    with zipfile.ZipFile("m", "w") as archive:
        archive.writestr("model.json", '{"version": 99}')
    assert "newer" in refuse("rules", "--model", "m")


def test_a_full_disk_leaves_the_old_file(write, rules_model):
    write("out.plf", "old")
    arguments = "build", "--model", rules_model, *TRAIN[:2], "-o", "out.plf"
    done = run_process(*arguments, **capped(resource.RLIMIT_FSIZE, 20_000))
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "out.plf: cannot be written" in done.stderr
    assert os.listdir() == ["out.plf"] and Path("out.plf").read_text() == "old"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_standard_output():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "oracle", *TEST], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "standard output" in done.stderr


def test_a_closed_pipe_is_silent(write, rules_model):
    command = [*COMMAND, "build", "--model", rules_model, *TRAIN[:2], "-o", "-", "-o", "out.jsonl"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141 and os.listdir() == []


def test_an_output_never_overwrites_an_input(refuse, write, rules_model):
    write("s.conllu", TEST_SOURCE[1].read_text())
    os.symlink("s.conllu", "link.plf")
    assert "also an input" in refuse("build", "--model", rules_model, "--source", "s.conllu", "-o", "link.plf")
    assert "also an input" in refuse("prepare", "--source", "s.conllu", "-o", "s")
    assert "another output" in refuse("oracle", *TEST, "-o", "x", "--order-out", "x")
    assert Path("s.conllu").read_text() == TEST_SOURCE[1].read_text()


def test_the_next_run_removes_what_a_killed_one_left(run, write):
    arguments = "oracle", "--align", write("a", "0-0\n"), "-o", "out", "--source"
    with subprocess.Popen([*COMMAND, *arguments, "-"], stdin=subprocess.PIPE) as process:
        while not (unfinished := list(Path().glob(".*.part"))):
            assert process.poll() is None
            time.sleep(0.02)
        run(*arguments, write("s", "a\n"))
        assert unfinished[0].exists()
        process.kill()
    run(*arguments, "s")
    assert sorted(os.listdir()) == ["a", "out", "s"]


def test_the_manual_gives_every_limit():
    table = (ROOT / "docs" / "formats.md").read_text("utf-8").partition("\n## Limits\n")[2]
    rows = re.findall(r"^\|.*?\| ([0-9,]+)( MiB)? \|", table, re.MULTILINE)
    documented = [int(number.replace(",", "")) * (2**20 if unit else 1) for number, unit in rows]
    assert documented == [value for name, value in vars(limits).items() if name.isupper()]


@pytest.mark.parametrize("excess", [0, 1])
def test_every_text_has_the_limit_on_words(write, excess):
    long = write("long", "a b\n" + "w " * (limits.MAX_SENTENCE_WORDS + excess) + "\n")
    for text in (Corpus(long), Corpus(["a b"] * 2, target=long), read_text(long, "target")):
        with pytest.raises(ReorderError, match="long:2: over 100,000 words") if excess else nullcontext():
            assert len(list(text)) == 2
