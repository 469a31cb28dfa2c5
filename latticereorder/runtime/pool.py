"""Worker processes on this machine, which end with their parent."""

import ctypes
import multiprocessing
import os
import platform
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import connection
from typing import Any, cast

#: Windows can wait for no more processes at once.
_MOST_ON_WINDOWS = 61
#: M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, in bytes.
_MALLOC_THRESHOLDS = {-1: 2**27, -3: 2**25}


class Pool(ProcessPoolExecutor):
    """They start with the first task."""

    def __init__(self, size: int) -> None:
        if sys.platform == "win32":
            size = min(size, _MOST_ON_WINDOWS)
        super().__init__(size, initializer=_start_worker)

    @property
    def started(self) -> list[multiprocessing.Process]:
        return list((self._processes or {}).values())

    @property
    def is_yet_to_fork(self) -> bool:
        return not self.started and multiprocessing.get_context().get_start_method() == "fork"

    def has_dead_worker(self) -> bool:
        """The base class never notices one that dies in the middle of sending a result."""
        return bool(connection.wait([process.sentinel for process in self.started], timeout=0))

    def stop(self) -> None:
        processes, results = self.started, cast(Any, self._result_queue)
        manager = cast("threading.Thread | None", self._executor_manager_thread)
        self.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.kill()
        for process in processes:
            process.join()
        results._writer.close()  # Or the pool would wait at exit for the rest of a result that was on its way.
        if manager is not None and manager is not threading.current_thread():
            # At exit Python wakes this thread through a pipe, and prints an error if the thread is just closing it.
            manager.join(timeout=5)


def _start_worker() -> None:
    """The parent alone answers Ctrl-C, and a worker never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if platform.libc_ver()[0] == "glibc":  # It would map and clear fresh memory for each copy of a large item.
        for setting, size in _MALLOC_THRESHOLDS.items():
            ctypes.CDLL(None).mallopt(setting, size)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
