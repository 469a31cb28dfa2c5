"""The benchmarks' own instruments."""

import runpy
import sys

import pytest
from helpers import ROOT


def test_a_program_is_not_charged_with_the_benchmarks_memory():
    measure = runpy.run_path(str(ROOT / "benchmarks" / "harness.py"))["measure"]
    ballast = b"x" * 2**27
    small, large = (measure(sys.executable, "-c", f"b'x' * {size}").peak_bytes for size in (1, len(ballast)))
    assert small < len(ballast) < large
    with pytest.raises(SystemExit, match="no luck"):
        measure(sys.executable, "-c", "raise SystemExit('no luck')")
