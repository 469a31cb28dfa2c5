"""What a terminal shows while a command works."""

import io
import time

from latticereorder.runtime.compiled import compiled
from latticereorder.runtime.parallel import Workers
from latticereorder.runtime.progress import with_progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_bar_moves_while_a_worker_is_busy(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    with Workers(2) as workers:
        list(with_progress(workers.map(time.sleep, [1.5]), "dozing", total=1))
    assert "dozing:   0%" in terminal.getvalue() and "waiting for a worker" in terminal.getvalue()


def test_compiling_is_counted(monkeypatch, tmp_path):
    def double(number):
        return 2 * number

    double.__module__ = "latticereorder"
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    assert compiled(double)(2) == 4 and "compiling loop " in terminal.getvalue()
