"""The errors that users are meant to read, and the warnings beside them."""

import importlib
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

log = logging.getLogger("latticereorder")
_collecting = threading.local()


class ReorderError(Exception):
    """Bad input or a missing tool. The message is one line: place, cause and remedy."""


class MismatchError(ReorderError):
    """A line that does not fit its sentence in another file. Files of different lengths also cause this."""


@contextmanager
def collected_messages() -> Iterator[list[tuple[int, str, Any]]]:
    """Gathers this thread's log messages, as level, template and arguments, instead of showing them."""
    outer = getattr(_collecting, "messages", None)
    _collecting.messages = []
    try:
        yield _collecting.messages
    finally:
        _collecting.messages = outer


def _collect(record: logging.LogRecord) -> bool:
    messages = getattr(_collecting, "messages", None)
    if messages is not None:
        messages.append((record.levelno, record.msg, record.args))
    return messages is None


log.addFilter(_collect)


def excerpt(text: str, length: int = 40) -> str:
    """Users' text, quoted and cut so that an error stays on one short line."""
    return repr(text if len(text) <= length else text[:length] + "...")


def install_hint(extra: str) -> str:
    return f"install it from the latticereorder checkout with: pip install '.[{extra}]'"


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ReorderError(f"{module} is not installed; {install_hint(extra)}") from error


@contextmanager
def counts_checked_first(rows: Iterator[Any]) -> Iterator[None]:
    """A missing line first shows as a line that does not fit. Reading `rows` to the end reports the true cause."""
    try:
        yield
    except MismatchError:
        for _ in rows:
            pass
        raise
