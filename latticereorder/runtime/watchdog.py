"""Cleans up after this process even if it is killed outright, when none of its own code runs."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

# Its standard input ends only when this process does.
_PROGRAM = """
import os, sys
sys.stdin.read()
folder, group = sys.argv[1], int(sys.argv[2])
if group:
    os.killpg(group, 9)
if folder:
    import shutil, time
    time.sleep(0.2)  # Until the programs that write there have been ended.
    shutil.rmtree(folder, ignore_errors=True)
"""


@contextmanager
def watchdog(folder: str = "", process_group: int = 0) -> Iterator[None]:
    """Should this process die within the block, a second one removes the folder or kills the group."""
    command = [sys.executable, "-I", "-S", "-c", _PROGRAM, folder, str(process_group)]
    quiet = subprocess.DEVNULL
    with ExitStack() as stack:
        with suppress(OSError):  # The work itself does not need it.
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
            )
            stack.enter_context(process)
            stack.callback(process.kill)
        yield
