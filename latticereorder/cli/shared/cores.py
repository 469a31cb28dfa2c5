"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cores(root: Path = Path("/")) -> int:
    """By its affinity, and by the CPU quotas of its cgroups, as in a container. Part of a core counts as one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *(math.ceil(quota) for quota in map(_quota, _cgroup_folders(root)) if quota)])


def _cgroup_folders(root: Path) -> Iterator[Path]:
    """The process's own and all above it. A container may see its own as the top one."""
    try:
        lines = (root / "proc/self/cgroup").read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):  # Version 2 names no controllers.
            own = PurePosixPath(group.lstrip("/"))
            for folder in (own, *own.parents):
                yield root / "sys/fs/cgroup" / ("cpu" if controllers else "") / folder


def _quota(folder: Path) -> float | None:
    """In cores. For no limit, version 2 of cgroups writes `max`, and version 1 writes -1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            time, period = (int(value) for name in names for value in (folder / name).read_text().split())
            if time > 0 and period > 0:
                return time / period
    return None
