"""Progress on standard error, shown only on a terminal."""

import multiprocessing
import sys
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def with_progress(items: Iterable[T], activity: str, unit: str = "sentences", total: int | None = None) -> Iterable[T]:
    if not (sys.stderr and sys.stderr.isatty()) or multiprocessing.parent_process():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=activity, total=total, unit=f" {unit}", leave=False, delay=0.5)
