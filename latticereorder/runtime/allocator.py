"""A setting of the C library's allocator, for processes that are wholly ours."""

import ctypes
import sys

#: M_TRIM_THRESHOLD and M_MMAP_THRESHOLD of glibc's `mallopt`, in bytes.
_THRESHOLDS = {-1: 2**27, -3: 2**25}


def keep_freed_memory() -> None:
    """By default glibc hands freed memory back, and each sentence's arrays then need fresh pages that are cleared."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, size in _THRESHOLDS.items():
            mallopt(setting, size)
