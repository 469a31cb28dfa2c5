"""Runs Moses, and makes sure that every line which went in came out."""

import os
import shutil
import signal
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from latticereorder.corpus.files import FilePath, open_bytes, split_tokens
from latticereorder.corpus.output import open_output
from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import EMPTY_SENTENCE, unescape_text
from latticereorder.formats.reading import LatticeFile, LatticeRecord
from latticereorder.options import ESCAPE, ESCAPES, JOBS, require_choice, require_range
from latticereorder.runtime.programs import last_message, running
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import scratch_folder
from latticereorder.translation.moses.config import plf_line
from latticereorder.translation.moses.trace import decoder_path, read_trace

INSTALL_MOSES = "build Moses from github.com/moses-smt/mosesdecoder, then put `moses` on PATH or pass --moses"


class Translation(NamedTuple):
    text: str
    #: The decoder's path, where it was asked for.
    order: Order | None


def find_moses(program: str | None = None) -> str:
    if found := shutil.which(program or "moses"):
        return found
    raise ReorderError(f"{program or 'moses'}: no such program; {INSTALL_MOSES}")


def decode(
    config: FilePath,
    lattices: LatticeFile,
    *,
    moses: str | None = None,
    paths: bool = False,
    escape: str = ESCAPE,
    jobs: int = JOBS,
) -> Iterator[Translation]:
    """One translation for each line, which may be plain text if the configuration is for that."""
    require_choice("--escape", escape, ESCAPES)
    require_range("--jobs", jobs, 1, 1024)
    program = find_moses(moses)
    with open_bytes(config), scratch_folder() as folder:
        source, trace = folder / "input", folder / "trace"
        records, count = [], 0
        with open_output(source) as output:
            for record in lattices.records():
                output.write_line(plf_line(record, escape))
                count += 1
                if paths:
                    record.parse()  # Fails now, not after the decoder has run.
                    records.append(record)
        lines = run_moses(program, config, source, count, jobs, trace if paths else None)
        texts = (unescape_text(line, escape) for line in lines)
        if not paths:
            yield from (Translation(text, None) for text in texts)
            return
        translations = list(texts)
        yield from map(Translation, translations, traced_paths(records, trace))


def traced_paths(records: Iterable[LatticeRecord], trace: Path) -> Iterator[Order]:
    traced = read_trace(trace)
    return (decoder_path(record, *next(traced, ("Moses's trace", []))) for record in records)


def run_moses(program: str, config: FilePath, source: Path, count: int, jobs: int, trace: Path | None) -> Iterator[str]:
    """Moses drops all later sentences at a lattice that it dislikes and still exits with 0, hence the count."""
    command = [program, "-f", os.path.abspath(config), "-v", "0"]
    command += ["-threads", str(jobs)] * (jobs > 1) + (["-T", str(trace)] if trace else [])
    returned = 0
    with source.open("rb") as stdin, running(command, stdin, subprocess.PIPE) as (process, messages):
        assert process.stdout is not None
        for line in with_progress(process.stdout, "decoding"):
            returned += 1
            text = " ".join(split_tokens(line.decode(errors="replace").rstrip("\r\n")))
            yield "" if text == EMPTY_SENTENCE else text
        status = process.wait()
        if returned == count and not status:
            return
        message = last_message(status, messages)
        problem, remedy = f"{returned} lines for {count} sentences", f"check {os.fspath(config)}"
        if returned < count:
            problem = f"{returned} of {count} translations, so sentence {returned + 1} is the first one lost"
            remedy = "run `check --lattices`, and configure with `moses-config`"
        if "bad_alloc" in message or status == -getattr(signal, "SIGKILL", 9):
            remedy = "it may be out of memory: use `extract --filter-for`, or a lower `moses-config --max-paths`"
        raise ReorderError(f"Moses returned {problem} ({message}); {remedy}")
