"""Writes `kernel_signatures.jsonl`, or the file that is named: runs each task on the sample, and notes its kernels.

Run it after adding a kernel or changing one's arguments.
"""

import io
import json
import multiprocessing
import os
import shutil
import sys
import tempfile
from collections import defaultdict
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numba
import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

from latticereorder.analysis.demo import SAMPLE
from latticereorder.cli.main import main
from latticereorder.ranker import word_vectors
from latticereorder.runtime.kernel_signatures import SIGNATURES_FILE, KernelSignature

DATA = Path(__file__).parents[1] / "data"
TRAIN, NEW = "--source train.conllu --align train.align", "--source test.conllu"
TEXT = "--source corpus.de --raw --align corpus.align"
PARTS = "--train train --dev test --test test --rows distortion,short+long,ranker --rounds 1 --beam 20 --bootstrap 0"


def learn_with_context():
    with patch("latticereorder.ranker.train.CONTEXT_PAIRS", 0):
        run(f"learn {TRAIN} --epochs 1 -o context.model")


def drop_vectors():
    word_vectors.as_training_inputs(np.zeros((2, 8), np.int8), np.random.default_rng(1))


#: Commands, or functions. A task may read the files of those before it.
TASKS = {
    "align": ["align --source corpus.de --target corpus.en --raw --save my.aligner -o corpus.align"],
    "saved aligner": ["align --source new.de --target new.en --from my.aligner"],
    "learn": [f"learn {TEXT} --epochs 1 -o my.model"],
    "learn from trees": [f"learn {TRAIN} --epochs 1 -o my.model"],
    "learn rules": [f"learn {TEXT} --ranker none -o rules.model"],
    "learn rules from trees": [f"learn {TRAIN} --ranker none -o rules.model"],
    "learn with context": [learn_with_context],
    "best order": [f"reorder --model my.model {NEW}"],
    "best order with context": [f"reorder --model context.model {NEW}"],
    "ranker lattices": [f"build --model my.model {NEW} -o test.plf"],
    "ranker lattices with context": [f"build --model context.model {NEW}"],
    "rules lattices": [f"build --model my.model {NEW} --weights rules --max-arcs-per-word {arcs}" for arcs in (1.5, 8)],
    "paper lattices": [f"build --model my.model {NEW} --weights paper"],
    "phrases": [
        f"extract {TRAIN} --target train.tgt --plain --filter-for test.plf -o table",
        "lm --target train.tgt -o lm",
    ],
    "decode": [
        "moses-config --phrase-table table --lm lm --lattices test.plf -o my.ini",
        "decode --config my.ini --lattices test.plf",
    ],
    "tune": ["tune --config my.ini --lattices test.plf --ref test.tgt --rounds 1 --beam 20 -o tuned.ini"],
    "other": [
        f"experiment {PARTS} --model my.model -o ladder",
        *(f"build --model {DATA}/{model}.model {NEW}" for model in ("v1/sample", "v2/sample", "v2/no-context")),
        drop_vectors,
    ],
}


def run(command):
    words = command.split()
    if words[0] in ("decode", "tune"):
        words += ["--decoder", "builtin"]
    if words[0] not in ("lm", "moses-config"):
        words += ["--jobs", "1"]
    with redirect_stderr(io.StringIO()) as messages:
        status = main(words)
    assert status == 0, f"{command}: {messages.getvalue()}"


def name_of(value):
    return f"{value.__module__.removeprefix('latticereorder.')}.{value.__name__}"


def record_name(record):
    """The first of the constants that hold its dtype."""
    modules = [(name, module) for name, module in sys.modules.items() if name.startswith("latticereorder.")]
    return min(
        f"{module_name.removeprefix('latticereorder.')}.{name}"
        for module_name, module in modules
        for name, value in vars(module).items()
        if isinstance(value, np.dtype) and f"\n{name} = " in Path(module.__file__).read_text("utf-8")
        if numba.from_dtype(value) == record
    )


def described(kind):
    """As `kernel_signatures` reads it."""
    if isinstance(kind, types.BaseTuple):
        is_named = isinstance(kind, types.BaseNamedTuple)
        return [name_of(kind.instance_class) if is_named else "tuple", *map(described, kind)]
    if isinstance(kind, types.Array):
        flags = ["readonly"] * (not kind.mutable) + ["unaligned"] * (not kind.aligned)
        return " ".join([described(kind.dtype), f"{kind.ndim}{kind.layout}", *flags])
    return record_name(kind) if isinstance(kind, types.Record) else str(kind)


def calls_of(task):
    """The kernels that Python calls, with their types; and whether any had to be compiled."""
    calls, kernels, compile_for_arguments = [], [], Dispatcher._compile_for_args

    def noting(kernel, *arguments):
        kernels.append(kernel)
        kinds = tuple(map(kernel.typeof_pyval, arguments))
        signature = KernelSignature(name_of(kernel.py_func), [], list(map(described, kinds)))
        assert (signature.kernel, signature.types) == (kernel, kinds), f"{signature} is not read back as it was"
        calls.append((signature.name, signature.arguments))
        return compile_for_arguments(kernel, *arguments)

    shutil.rmtree("ladder", ignore_errors=True)
    watch = patch.object(Dispatcher, "_compile_for_args", noting)
    with watch, open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        for step in TASKS[task]:
            if callable(step):
                step()
            else:
                run(step)
    return calls, any(kernel.stats.cache_misses for kernel in kernels)


def recorded_lines():
    import_module("latticereorder.analysis.ladder.experiment")  # Once, for all the processes.
    tasks_of = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, chdir(shutil.copytree(SAMPLE, Path(folder) / "sample")):
        for task in TASKS:
            has_compiled = True
            while has_compiled:  # A kernel that was just compiled for another one is called with no notice.
                with multiprocessing.get_context("fork").Pool(1) as new_process:
                    calls, has_compiled = new_process.apply(calls_of, [task])
            for name, arguments in calls:
                tasks_of[name, json.dumps(arguments)].append(task)
    return [
        json.dumps({"name": name, "tasks": tasks, "arguments": json.loads(arguments)}) + "\n"
        for (name, arguments), tasks in sorted(tasks_of.items())
    ]


if __name__ == "__main__":
    Path(sys.argv[1] if sys.argv[1:] else SIGNATURES_FILE).write_text("".join(recorded_lines()), "utf-8")
