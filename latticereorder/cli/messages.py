"""Warnings and summaries on standard error, without a flood."""

import logging
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from latticereorder.errors import log

_SHOWN_OF_A_KIND = 10


class _Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.warnings: Counter[str] = Counter()
        self._shown: set[str] = set()
        self._last = ""

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno >= logging.WARNING:
            if text in self._shown:  # Some commands read a file several times.
                return
            self.warnings[record.msg] += 1
            if self.warnings[record.msg] > _SHOWN_OF_A_KIND:
                return
            self._shown.add(text)
            text = f"warning: {text}"
        if text != self._last:  # Each worker announces the same things.
            self._last = text
            print(f"{chr(13) * sys.stderr.isatty()}latticereorder: {text}", file=sys.stderr)


@contextmanager
def shown_messages(quiet: bool) -> Iterator[None]:
    handler, level, propagates = _Handler(), log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    log.propagate = False
    try:
        yield
        if hidden := sum(max(count - _SHOWN_OF_A_KIND, 0) for count in handler.warnings.values()):
            log.warning("%s more warnings like those above are not shown", f"{hidden:,}")
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagates
