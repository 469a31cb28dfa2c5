"""Compiled code gives the same results whatever compiles it, and never outlives its source."""

import os
import subprocess
import sys

from helpers import ROOT, run_process

from latticereorder.runtime.hash_table import mix, position_keys

V1 = ROOT / "tests" / "data" / "v1"


def signed(value):
    return (value + 2**63) % 2**64 - 2**63


def test_hashes_wrap_around_as_exact_arithmetic_says():
    for first, second in [(0, 0), (1, 2), (2**31 - 1, -1), (-(2**63), 2**63 - 1)]:
        mixed = signed((first * 0x2545F4914F6CDD1D + second + 1) * 0x5851F42D4C957F2D)
        assert mix(first, second) == mixed ^ (mixed >> 29)
    assert mix(1, 2) == 7911978571035462145
    assert position_keys(2).tolist() == [-6968873877182103913, -3734504578364955615]


def test_a_change_in_another_file_is_compiled_anew(write):
    head = "from latticereorder.runtime.compiled import compiled\n"
    write("outer.py", head + "from inner import inner\n@compiled\ndef outer():\n    return inner()\n")
    write("inner.py", head + "from constant import VALUE\n@compiled\ndef inner():\n    return VALUE\n")
    for value in ("1", "22"):
        write("constant.py", f"VALUE = {value}\n")
        done = subprocess.run([sys.executable, "-c", "import outer; print(outer.outer())"], capture_output=True)
        assert done.stdout.decode().strip() == value, done.stderr
    assert any(name.endswith(".nbi") for name in os.listdir("__pycache__"))


def test_plain_python_gives_the_compiled_orders():
    arguments = "--model", V1 / "sample.model", "--source", V1 / "sample.conllu", "--format", "order"
    done = run_process("reorder", *arguments, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert (done.stdout, done.stderr) == ((V1 / "sample.order").read_text(), "")


def test_a_system_without_unix_signals():
    hide = "import os, signal; del signal.SIGHUP, signal.SIGPIPE, signal.SIGKILL, os.killpg"
    use = "from latticereorder import decode, prepare; from latticereorder.cli.main import run; run()"
    done = subprocess.run([sys.executable, "-c", f"{hide}; {use}", "--version"], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("latticereorder"), done.stderr
