"""Progress on standard error, shown only on a terminal."""

import multiprocessing
import sys
from collections.abc import Iterable
from typing import Any, TypeVar
from weakref import WeakSet

T = TypeVar("T")
_bars: WeakSet[Any] = WeakSet()


def _is_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def with_progress(items: Iterable[T], activity: str, unit: str = "sentences", total: int | None = None) -> Iterable[T]:
    if not _is_terminal() or multiprocessing.parent_process():
        return items
    from tqdm import tqdm

    _bars.add(bar := tqdm(items, desc=activity, total=total, unit=f" {unit}", leave=False, delay=0.5))
    return bar


def show_waiting(status: str = "") -> None:
    """For a wait within one item: draws the bars again, with their time so far and with `status`."""
    bars = [bar for bar in _bars if not bar.disable]
    for bar in bars:
        bar.delay = 0  # Or it would not know that it has a line to clear.
        bar.set_postfix_str(status)
    if not bars and _is_terminal():
        print(f"\r{status:40}\r", end="", file=sys.stderr, flush=True)
