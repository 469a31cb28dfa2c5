"""Compiled code gives the same results whatever compiles it, and never outlives its source."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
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


KERNEL = "from latticereorder.runtime.compiled import compiled\n@compiled\ndef add(x):\n    return x + {}\n"


def start(program):
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-B", "-c", f"from kernel import add\n{program}"]
    return subprocess.Popen(command, env=settings, stdout=subprocess.PIPE, text=True)


def added(setup=""):
    """The kernel's result, and whether it came from the cache."""
    return start(f"{setup}\nprint(add(1), bool(add.stats.cache_hits))").communicate()[0].strip()


def test_a_full_disk_or_a_damaged_cache_neither_stops_a_run_nor_revives_old_code(write):
    write("kernel.py", KERNEL.format(1))
    assert added() == "2 False"
    write("kernel.py", KERNEL.format(1000))
    assert added("from resource import *; setrlimit(RLIMIT_FSIZE, (4096, 4096))") == "1001 False"
    assert added() == "1001 False"
    for suffix in ("nbi", "nbc"):
        (file,) = Path().glob(f"*/*.{suffix}")
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
        assert added() == "1001 False"


CHANGES_IN_NUMBA = {
    "a class is gone": "import numba.core.ccallback; del caching.FunctionCache",
    "a method takes more": "old = caching.Cache._index_key\n"
    "caching.Cache._index_key = lambda self, signature, codegen, new=0: old(self, signature, codegen)",
}


@pytest.mark.parametrize("change", CHANGES_IN_NUMBA.values(), ids=CHANGES_IN_NUMBA)
def test_numbas_own_cache_serves_when_its_private_classes_change(write, change):
    write("kernel.py", f"from numba.core import caching\n{change}\n" + KERNEL.format(1))
    is_numbas = "assert type(add._cache).__module__ == 'numba.core.caching'"
    assert [added(is_numbas), added(is_numbas)] == ["2 False", "2 True"]


def test_code_is_saved_where_the_file_system_has_no_locks(write):
    write("kernel.py", KERNEL.format(1))
    no_locks = """
import errno, fcntl, latticereorder.runtime.kernel_cache as cache
def flock(*_):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock, cache._LOCK_SECONDS = flock, 0.1
"""
    assert [added(no_locks), added(no_locks)] == ["2 False", "2 True"]


def test_without_a_cache_folder_a_run_warns_and_promises_nothing(write):
    write("latticereorder_kernel.py", KERNEL.format(1))
    write("__pycache__", "")  # A file in a folder's place stops even root.
    settings = {"NUMBA_CACHE_DIR": "__pycache__/a", "XDG_CACHE_HOME": "__pycache__/b", "HOME": "__pycache__/c"}
    program = "import logging, latticereorder_kernel as k; logging.basicConfig(level='INFO'); k.add(1)"
    done = subprocess.run([sys.executable, "-c", program], env=os.environ | settings, capture_output=True, text=True)
    assert "WARNING" in done.stderr and "NUMBA_CACHE_DIR" in done.stderr and "later runs" not in done.stderr


def test_two_processes_save_two_types_at_once(write):
    write("kernel.py", KERNEL.format(1000))
    racing = """
import glob, os, time
files = add._cache._cache_file
save, save_index = files.save, files._save_index

def together(*arguments):
    open(f"ready-{os.getpid()}", "w").close()
    for _ in range(3000):
        time.sleep(0.01 * (len(glob.glob("ready-*")) < 2))
    save(*arguments)

files.save, files._save_index = together, lambda index: (time.sleep(0.3), save_index(index))
"""
    for process in [start(f"{racing}add({value})") for value in (1, 0.5)]:
        process.communicate()
    both = "print(add(2**40), add(0.5), len(add.stats.cache_hits))"
    assert start(both).communicate()[0].split() == [str(2**40 + 1000), "1000.5", "2"]


def test_plain_python_gives_the_compiled_orders():
    arguments = "--model", V1 / "sample.model", "--source", V1 / "sample.conllu", "--format", "order"
    done = run_process("reorder", *arguments, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert (done.stdout, done.stderr) == ((V1 / "sample.order").read_text(), "")


def test_a_system_without_unix_signals():
    hide = "import os, signal; del signal.SIGHUP, signal.SIGPIPE, signal.SIGKILL, os.killpg"
    use = "from latticereorder import decode, prepare; from latticereorder.cli.main import run; run()"
    done = subprocess.run([sys.executable, "-c", f"{hide}; {use}", "--version"], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("latticereorder"), done.stderr
