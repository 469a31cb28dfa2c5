"""Runs fast_align and eflomal on one core, with the settings that their own READMEs give."""

import json
import shlex
from collections.abc import Sequence
from pathlib import Path

from harness import measure, run

from latticereorder.alignment.eflomal import find_eflomal
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.output import write_lines

_ONE_CORE = "env", "OMP_NUM_THREADS=1"


def peer_links(peer: str, program: str, sides: Sequence[Sequence[str]], prefix: Path) -> tuple[Path, float]:
    """A peer's links, joined by grow-diag-final-and, and the CPU seconds of its two directions without the joining.

    Both are kept under `prefix`, and a later call reuses them.
    """
    links, cost = Path(f"{prefix}.{peer}.align"), Path(f"{prefix}.{peer}.json")
    if not cost.exists():
        directions = Path(f"{links}.forward"), Path(f"{links}.reverse")
        source, target = map(_numbered, sides)
        if peer == "eflomal":
            seconds = _eflomal(source, target, directions)
        else:
            seconds = _fast_align(program, source, target, directions)
        run("symmetrise", "--forward", directions[0], "--reverse", directions[1], "-o", links)
        cost.write_text(json.dumps({"cpu_seconds": seconds}))
    return links, json.loads(cost.read_text())["cpu_seconds"]


def _numbered(lines: Sequence[str]) -> list[str]:
    """A number for each lower-cased word: case only thins out the counts, and eflomal splits a token at U+3000."""
    numbers: dict[str, str] = {}
    return [
        " ".join(numbers.setdefault(word, str(len(numbers))) for word in split_tokens(line.lower())) for line in lines
    ]


def _fast_align(program: str, source: Sequence[str], target: Sequence[str], directions: Sequence[Path]) -> float:
    text = directions[0].with_suffix(".text")
    write_lines(text, (" ||| ".join(pair) for pair in zip(source, target, strict=True)))
    seconds = 0.0
    for path, flags in zip(directions, ([], ["-r"]), strict=True):
        command = shlex.join([program, "-i", str(text), "-d", "-o", "-v", *flags])
        seconds += measure(*_ONE_CORE, "sh", "-c", f"{command} > {shlex.quote(str(path))}").cpu_seconds
    return seconds


def _eflomal(source: Sequence[str], target: Sequence[str], directions: Sequence[Path]) -> float:
    texts = directions[0].with_suffix(".source"), directions[0].with_suffix(".target")
    write_lines(texts[0], source)
    write_lines(texts[1], target)
    files = "-s", texts[0], "-t", texts[1], "-f", directions[0], "-r", directions[1], "--overwrite"
    return measure(*_ONE_CORE, find_eflomal(), *files).cpu_seconds
