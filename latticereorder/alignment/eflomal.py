"""Word links from eflomal. It is GPL, so it runs as a separate program and is never imported."""

import os
import shutil
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from latticereorder.corpus.output import Outputs
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, install_hint, log
from latticereorder.options import PrepareOptions
from latticereorder.runtime.programs import last_message, running

#: eflomal silently empties a sentence of this many tokens.
TOO_LONG = 1024


def find_eflomal() -> str:
    """Looks beside this Python too, since a virtual environment need not be activated."""
    folders = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    if found := shutil.which("eflomal-align", path=folders):
        return found
    raise ReorderError(f"eflomal-align is not installed; {install_hint('align')} (it needs a C compiler and OpenMP)")


def chosen_program(options: PrepareOptions) -> str | None:
    """eflomal, if the options ask for it. `--no-repair` does wherever it is installed: model 1 is far behind it."""
    if options.aligner == "eflomal":
        return find_eflomal()
    if options.repair is False:
        if options.aligner is None:
            with suppress(ReorderError):
                return find_eflomal()
        log.warning(
            "with --no-repair the builtin aligner gives the rough links of IBM model 1; drop it for better ones"
        )
    return None


def align(program: str, sentences: Iterable[Sentence], folder: Path, threads: int, *, rough: bool) -> tuple[Path, Path]:
    """Writes the forward and the reverse links into `folder`, both source first.

    `rough` runs one sampler for three, which is enough for links that will be repaired.
    """
    texts, links = (folder / "source", folder / "target"), (folder / "forward", folder / "reverse")
    # Numbers stand in for words: eflomal would split a token at U+3000 or U+00A0 and shift the links.
    numbers: dict[str, str] = {}
    count = usable = 0
    with Outputs() as outputs:
        files = [outputs.open(path) for path in texts]
        for sentence in sentences:
            sides = [sentence.words, sentence.target or ()]
            if is_too_long := max(map(len, sides)) >= TOO_LONG:
                log.warning("%s: eflomal cannot align %s tokens or more, so it gets no links", sentence.place, TOO_LONG)
            is_usable = all(sides) and not is_too_long
            count += 1
            if is_usable:
                usable += 1
            for file, words in zip(files, sides, strict=True):
                coded = [numbers.setdefault(word.lower(), str(len(numbers))) for word in words]
                file.write_line(" ".join(coded) if is_usable else "")
        if not usable:
            for path in links:
                outputs.open(path).write(b"\n" * count)
            return links
    log.info("aligning %s sentences with eflomal", f"{count:,}")
    arguments: list[object] = ["-s", texts[0], "-t", texts[1], "-f", links[0], "-r", links[1]]
    if rough:
        arguments += ["--n-samplers", "1"]
    with running([program, *map(str, arguments)], settings={"OMP_NUM_THREADS": str(threads)}) as (process, messages):
        if status := process.wait():
            raise ReorderError(f"eflomal failed ({last_message(status, messages)}); or give --forward and --reverse")
    return links
