"""`demo`: the whole way from parsed text to translations, on the sample in the package."""

import os
import subprocess
import sys
from pathlib import Path

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import make_folder
from latticereorder.errors import ReorderError
from latticereorder.options import DEMO_FOLDER

SAMPLE = Path(__file__).parents[1] / "sample"


def sample_corpus(part: str) -> Corpus:
    return Corpus(*(SAMPLE / f"{part}.{suffix}" for suffix in ("conllu", "align", "tgt")))


def demo(folder: FilePath = DEMO_FOLDER) -> str:
    """Reorders and translates the built-in sample. Writes into `folder`, and returns the text to show."""
    make_folder(folder, "-o")
    # Twenty short sentences take less time in plain Python than the compiler would. That needs a process of its own.
    settings = {"NUMBA_DISABLE_JIT": "1", "PYTHONUTF8": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-m", "latticereorder.analysis.demo_program", os.fspath(folder)]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise ReorderError((done.stderr.strip() or "the demo was ended").splitlines()[-1])
    return done.stdout.removesuffix("\n")
