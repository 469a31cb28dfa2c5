"""Lets a test run with each decoder that is there."""

import shutil

import pytest

needs_moses = pytest.mark.skipif(not shutil.which("moses"), reason="the Moses decoder is not on PATH")
BUILTIN, MOSES = ("--decoder", "builtin"), ("--decoder", "moses")
each_decoder = pytest.mark.parametrize(
    "decoder", [pytest.param(BUILTIN, id="builtin"), pytest.param(MOSES, id="moses", marks=needs_moses)]
)
