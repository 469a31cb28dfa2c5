"""What is compiled, when, and by which process."""

import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from helpers import ROOT, TEST, TEST_SOURCE, run_process
from numba.extending import is_jitted

from latticereorder.analysis.demo import SAMPLE
from latticereorder.runtime.compiled import own_cache
from latticereorder.runtime.kernel_signatures import SIGNATURES_FILE, kernel_signatures
from latticereorder.runtime.precompile import _functions, _groups

DECORATOR = "(?m)^@(compiled|inlined)"


def test_the_signatures_are_what_their_script_records_today(tmp_path):
    """If this fails, run tests/runtime/record_signatures.py."""
    script = Path(__file__).with_name("record_signatures.py")
    subprocess.run([sys.executable, script, tmp_path / "recorded"], check=True, timeout=900)
    assert (tmp_path / "recorded").read_text("utf-8") == SIGNATURES_FILE.read_text("utf-8")


def test_the_signatures_reach_every_kernel():
    paths = [path for path in ROOT.glob("latticereorder/**/*.py") if re.search(DECORATOR, path.read_text("utf-8"))]
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    kernels = {each.py_func for name in modules for each in vars(import_module(name)).values() if is_jitted(each)}
    reached = {function for signature in kernel_signatures() for function in _functions(signature.kernel)}
    assert len(kernels) > 100 and kernels - reached == set()


def test_kernels_that_share_most_of_their_code_go_to_one_process(monkeypatch):
    monkeypatch.setattr("latticereorder.runtime.precompile._is_to_compile", lambda _: True)
    groups = [[signature.name for signature in group.signatures] for group in _groups(["align", "learn"])]
    (features,) = (names for names in groups if "ranker.replica.examples" in names)
    assert "ranker.feature_vocabulary._count_features" in features and "alignment.relink._relink" not in features
    wanted = [each.name for each in kernel_signatures() if {"align", "learn"} & set(each.tasks)]
    assert sorted(name for names in groups for name in names) == sorted(wanted)


def test_compile_fills_the_cache(run):
    run("compile")
    assert "compiled already" in run("compile").err
    assert all(own_cache(signature.kernel).has(signature.types) for signature in kernel_signatures())


def test_commands_that_need_no_compiled_code(run, tmp_path, ranker_model):
    run("build", "--model", ranker_model, *TEST_SOURCE, "-o", "l.jsonl")
    target = SAMPLE / "test.tgt"
    commands = [
        ("oracle", *TEST),
        ("oracle-path", *TEST, "--lattices", "l.jsonl"),
        ("export", "--lattices", "l.jsonl"),
        ("evaluate", *TEST),
        ("score", "--ref", target, target),
    ]
    for command in commands:
        done = run_process(*command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
        assert done.returncode == 0 and "compiling" not in done.stderr, done.stderr
    assert not list(tmp_path.glob("cache/**/*.nbc"))


#: Leaves two small kernels, which the program then calls.
TWO_KERNELS = """
import os, sys, tempfile
import numpy as np
from latticereorder.runtime import kernel_signatures as listed
names = "lattice.sampled._first_in_and_out", "ranker.scores.variance_a_word"
signatures = [each._replace(tasks=["two"]) for each in listed.kernel_signatures() if each.name in names]
listed.kernel_signatures = lambda: signatures
from latticereorder.runtime import precompile

def is_loaded():
    for signature in signatures:
        signature.kernel.compile(signature.types)
    return [bool(signature.kernel.stats.cache_hits) for signature in signatures]
"""
#: Root may write anywhere, so the probe by which Numba finds that out is made to fail.
READ_ONLY = """
import tempfile
def probe(*_, dir, plain=tempfile.TemporaryFile):
    if dir.startswith({!r}):
        raise OSError(30, "Read-only file system")
    return plain(dir=dir)
tempfile.TemporaryFile = probe
"""


def printed(folder, program, before=""):
    settings = {"env": os.environ | {"NUMBA_CACHE_DIR": str(folder)}, "timeout": 300}
    done = subprocess.run([sys.executable, "-c", before + TWO_KERNELS + program], capture_output=True, **settings)
    return done.stdout.decode().strip() or done.stderr.decode().splitlines()[-1]


LOGGED = "import logging; logging.basicConfig(level='INFO', stream=sys.stdout)\n"
AHEAD = "with precompile.compiling_ahead(2, 'two'): print(bool(precompile.Compilers.running), is_loaded())"


def test_other_processes_compile_only_what_the_cache_lacks(tmp_path):
    assert [printed(tmp_path, AHEAD) for _ in range(2)] == ["True [True, True]", "False [True, True]"]


def test_a_run_that_calls_no_kernel_neither_waits_nor_says_that_it_compiles(tmp_path):
    stuck = "import time\ndef sleep(_): time.sleep(1000)\nprecompile._compile = sleep\n"
    program = "with precompile.compiling_ahead(2, 'two'): print(bool(precompile.Compilers.running))"
    assert printed(tmp_path, LOGGED + stuck + program) == "True"


def test_a_compiler_that_dies_leaves_its_work_to_the_command(tmp_path):
    dying = "def die(_): os._exit(1)\nprecompile._compile = die\n"
    assert printed(tmp_path, dying + AHEAD) == "True [False, False]"


@pytest.mark.parametrize("is_all_read_only", [False, True])
def test_a_cache_that_cannot_be_written_is_read(tmp_path, is_all_read_only):
    unusual = "import os; os.environ['NUMBA_BOUNDSCHECK'] = '1'\n"  # No other folder has such code.
    locked = unusual + READ_ONLY.format("/" if is_all_read_only else str(tmp_path))
    if is_all_read_only:
        assert "cannot be saved; set NUMBA_CACHE_DIR" in printed(tmp_path, "precompile.precompile()", locked)
    assert printed(tmp_path, LOGGED + "precompile.precompile(jobs=2)", unusual).endswith(f"are in {tmp_path}")
    assert printed(tmp_path, "print(is_loaded())", locked) == "[True, True]"
