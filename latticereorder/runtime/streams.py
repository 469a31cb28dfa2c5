"""Reports the true cause when the files of a stream do not fit each other."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from latticereorder.errors import MismatchError


@contextmanager
def counts_checked_first(rows: Iterator[Any]) -> Iterator[None]:
    """A missing line first shows as a line that does not fit. Reading `rows` to the end reports the true cause."""
    try:
        yield
    except MismatchError:
        for _ in rows:
            pass
        raise
