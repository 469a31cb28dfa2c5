"""Compiles hot loops with Numba, cached on disk wherever a folder can be written."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from latticereorder.errors import log

F = TypeVar("F", bound=Callable[..., Any])

# No fast-math: with it, fresh and cached code round differently, and so learn different models.
_SETTINGS: dict[str, Any] = {"error_model": "numpy", "nogil": True}
#: Gives a constant or a narrow integer the type of the values beside it, so that nothing is compiled twice.
int64 = cast(Callable[[Any], int], numba.int64)
COMPILING = "compiling the inner loops; this first run takes up to a minute longer"


def compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True, **_SETTINGS)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(F, numba.njit(**_SETTINGS)(function))


class _CompilationNotice(event.Listener):
    """Numba fires this event only when the cache has no answer."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("latticereorder"):
            self.announced = True
            log.info(COMPILING)

    def on_end(self, ended: Any) -> None:
        """The listener interface requires this method."""


event.register("numba:compile", _CompilationNotice())
