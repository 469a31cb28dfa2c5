"""Systems other than Linux on x86-64: they lack pynini, and start processes by `spawn`."""

import configparser
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest
from helpers import ROOT, TEST_SOURCE, TRAIN
from packaging.requirements import Requirement

from latticereorder.analysis.demo import SAMPLE
from latticereorder.runtime.pool import Pool

#: CI gives the Python of an environment that has neither pynini nor any extra. Elsewhere they are hidden.
PLAIN_PYTHON = os.environ.get("LATTICEREORDER_PLAIN_PYTHON")
SPAWN = "import multiprocessing; multiprocessing.set_start_method('spawn')\n"
LEARN, BUILD = "learn --source corpus.de --target corpus.en --raw", "build --model my.model --source new.de --raw"
HIDE = "import sys; sys.modules.update(pynini=None, torch=None)\n"


def test_every_command_of_the_readme_works_or_says_what_to_install(run, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SPAWN if PLAIN_PYTHON else SPAWN + HIDE)
    folder = shutil.copytree(SAMPLE, tmp_path / "sample")

    def python(*arguments):
        settings = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(tmp_path)}, "timeout": 500}
        return subprocess.run([PLAIN_PYTHON or sys.executable, *arguments], capture_output=True, text=True, **settings)

    probe = python("-c", "import multiprocessing; print(multiprocessing.get_start_method()); import pynini")
    assert probe.stdout == "spawn\n" and "ModuleNotFoundError" in probe.stderr
    commands = re.findall(r"(?m)(?:^|&& )latticereorder ([a-z-]+(?: -.*)?)$", (ROOT / "README.md").read_text("utf-8"))
    names = {command.split()[0] for command in commands}
    assert names >= {"demo", "learn", "reorder", "experiment", "build", "oracle-path", "align"}
    for words in map(shlex.split, commands):
        done = python("-m", "latticereorder", *words)
        if "--encoder" in words:
            assert done.returncode and re.fullmatch(r".*error: .*pip install.*\n", done.stderr), done.stderr
        else:
            assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
            assert ("the rows of rules" in done.stderr) == (words[0] == "experiment")
    # The sample is too small to start workers unasked.
    for command, due in ((LEARN, "my.model"), (BUILD, "new.plf")):
        done = python("-m", "latticereorder", *command.split(), "--jobs", "2", "-o", f"spawned.{due}")
        assert (folder / f"spawned.{due}").read_bytes() == (folder / due).read_bytes(), done.stderr
    with chdir(folder):
        assert run(*BUILD.split()).out == Path("new.plf").read_text("utf-8")


@pytest.mark.parametrize(
    "command",
    [
        "reorder --subject optional",
        "reorder --precedence sov --optional-precedence",
        "reorder --model RANKER --n-best 3",
        "reorder --model RULES",
        "build --model RANKER --weights paper",
        "build --model RANKER --separate-scores",
        "build --model RANKER --source SOURCE",
    ],
)
def test_what_needs_pynini_refuses_before_it_reads(refuse, write, monkeypatch, ranker_model, rules_model, command):
    monkeypatch.setitem(sys.modules, "pynini", None)
    source = write("s.conllu", "1\tJa\t_\tX\t_\t_\t0\troot\t_\t_\n\n")  # One word never needs it.
    names = {"RANKER": ranker_model, "RULES": rules_model, "SOURCE": source}
    error = refuse(*(names.get(word, word) for word in command.split()), "--source", source)
    assert "needs pynini; install it with" in error


@pytest.mark.parametrize(
    "command",
    [
        "reorder --subject force",
        "reorder --precedence sov",
        "reorder --model RANKER --n-best 1",
        "build --model RANKER --subject optional --verb-final",
    ],
)
def test_the_rest_gives_the_same_without_pynini(run, monkeypatch, ranker_model, command):
    arguments = *(ranker_model if word == "RANKER" else word for word in command.split()), *TEST_SOURCE
    due = run(*arguments).out
    monkeypatch.setitem(sys.modules, "pynini", None)
    assert run(*arguments).out == due


def test_rules_are_learned_without_pynini(run, monkeypatch, rules_model):
    monkeypatch.setitem(sys.modules, "pynini", None)
    outcome = run("learn", *TRAIN, "--ranker", "none", "-o", "m")
    rules = [run("rules", "--model", model).out for model in ("m", rules_model)]
    assert rules[0] == rules[1] and "pynini" in outcome.err


def requirements(system, machine, python):
    settings = configparser.ConfigParser()
    settings.read(ROOT / "setup.cfg")
    listed = map(Requirement, settings["options"]["install_requires"].strip().splitlines())
    place = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    return [each for each in listed if each.marker is None or each.marker.evaluate(place)]


def test_nothing_is_required_where_it_has_no_wheel():
    def allows(name, version, *place):
        own = [each for each in requirements(*place) if each.name == name]
        return bool(own) and all(version in each.specifier for each in own)

    assert allows("pynini", "2.1.7", "linux", "x86_64", "3.14")
    assert not allows("pynini", "2.1.7", "linux", "x86_64", "3.15")
    assert allows("numba", "0.62.1", "darwin", "x86_64", "3.13") and allows("numba", "0.63", "darwin", "arm64", "3.13")
    assert not allows("numba", "0.63", "darwin", "x86_64", "3.13")


def test_windows_gets_at_most_61_workers(monkeypatch):
    """No Windows runs this: it shows only what the pool is asked for."""
    sizes = []
    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor.__init__", lambda _, size, **__: sizes.append(size))
    Pool(62)
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        Pool(62)
    assert sizes == [62, 61]
