"""Runs an outside program, never through a shell, and never leaves it running."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from latticereorder.errors import ReorderError
from latticereorder.runtime.spill import scratch_folder
from latticereorder.runtime.watchdog import watchdog

_HAS_GROUPS = hasattr(os, "killpg")  # Windows has none.


@contextmanager
def running(
    command: Sequence[str],
    stdin: IO[bytes] | int = subprocess.DEVNULL,
    stdout: int = subprocess.DEVNULL,
    settings: Mapping[str, str] | None = None,
) -> Iterator[tuple["subprocess.Popen[bytes]", IO[bytes]]]:
    """The process, and the file that gathers its standard error. `settings` are added to its environment."""
    # A program that is killed cannot remove its temporary files, so it gets a folder of ours for them.
    with scratch_folder() as folder, tempfile.TemporaryFile(dir=folder) as messages:
        try:
            # A group of its own, so that the programs which it starts end with it.
            process = subprocess.Popen(
                command,
                stdin=stdin,
                stdout=stdout,
                stderr=messages,
                env=os.environ | {"TMPDIR": str(folder)} | dict(settings or {}),
                process_group=0 if _HAS_GROUPS else None,
            )
        except OSError as error:
            raise ReorderError(f"{command[0]}: cannot be run ({error.strerror}); check the program") from error
        with process, ExitStack() as stack:
            try:
                stack.enter_context(watchdog(process_group=process.pid * _HAS_GROUPS))
                yield process, messages
            finally:
                if process.poll() is None:
                    with suppress(OSError):
                        os.killpg(process.pid, signal.SIGKILL) if _HAS_GROUPS else process.kill()


def last_message(status: int, messages: IO[bytes]) -> str:
    messages.seek(max(messages.seek(0, os.SEEK_END) - 2000, 0))
    said = " ".join(" ".join(messages.read().decode(errors="replace").strip().splitlines()[-2:]).split())
    ending = f"exit status {status}" if status >= 0 else f"killed by signal {-status}, perhaps out of memory"
    return f"{ending}: {said[-300:]}" if said else ending
