"""Compiles hot loops with Numba, cached on disk wherever a folder can be written.

Every kernel also runs as plain Python, under NUMBA_DISABLE_JIT=1: slowly, but with no wait for the compiler.
"""

import multiprocessing
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from latticereorder.errors import log
from latticereorder.runtime.progress import show_waiting
from latticereorder.version import VERSION

if TYPE_CHECKING:
    from latticereorder.runtime.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])
Array = NDArray[Any]

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)
# No fast-math: with it, fresh and cached code round differently, and so learn different models.
_SETTINGS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
#: Gives a constant or a narrow integer the type of the values beside it, so that nothing is compiled twice.
int64 = cast(Callable[[Any], int], np.int64)
COMPILING = "compiling inner loops, which takes up to a minute; later runs skip this"
COMPILING_EVERY_TIME = (
    "compiling inner loops, which takes up to a minute in every run, as no folder can be written to keep them; "
    "set NUMBA_CACHE_DIR to one"
)
_uncached: set[Callable[..., Any]] = set()


def compiled(function: F) -> F:
    return _kernel(function, allocates=True)


def compiled_in_place(function: F) -> F:
    """For a kernel that makes and returns no array. It skips the atomic reference count that each view costs."""
    return _kernel(function, allocates=False)


def inlined(function: F) -> F:
    """`compiled_in_place` for a kernel that LLVM finds too long to inline, though it shrinks once it is."""
    return _kernel(function, allocates=False, forceinline=True)


def _kernel(function: F, allocates: bool, **settings: bool) -> F:
    if IS_INTERPRETED:
        return np.errstate(over="ignore", divide="ignore")(function)  # Hashes wrap around on purpose.
    settings = _SETTINGS | settings | {"_nrt": allocates}
    try:
        return cast(F, _cached_kernel(function, settings))
    except RuntimeError:  # Numba's own cache finds no folder that it can write.
        _uncached.add(function)
        return cast(F, numba.njit(**settings)(function))


def _cached_kernel(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    """With our cache, or with Numba's own where its private classes are no longer what ours builds on."""
    kernel = numba.njit(**settings)(function)
    try:
        from latticereorder.runtime.kernel_cache import KernelCache

        if not hasattr(kernel, "_cache"):
            raise AttributeError("_cache")
        kernel._cache = KernelCache(function, repr(settings))
        if not kernel._cache.is_writable:
            _uncached.add(function)
    except (ImportError, AttributeError, TypeError, OSError):
        # That cache goes by a kernel's name and its own file, so after an upgrade it would run old code of other files.
        function.__qualname__ += f"_{VERSION.replace('.', '_')}"
        return numba.njit(cache=True, **settings)(function)
    return kernel


def own_cache(kernel: Any) -> "KernelCache | None":
    """None where Numba's own serves."""
    kept = getattr(kernel, "_cache", None)
    return kept if hasattr(kept, "is_writable") else None


def is_kept(kernel: Any) -> bool:
    """Whether some folder can be written to keep its code."""
    return kernel.py_func not in _uncached


def announce_compiling(is_for_later_runs: bool = True) -> None:
    """Once in a process."""
    if not _notice.is_announced:
        _notice.is_announced = True
        if is_for_later_runs:
            log.info(COMPILING)
        else:
            log.warning(COMPILING_EVERY_TIME)


class _CompilationNotice(event.Listener):
    """Numba fires this event only when the cache has no answer."""

    started = depth = 0
    is_announced = False

    def on_start(self, started: Any) -> None:
        if _is_ours(started):
            announce_compiling(is_kept(started.data["dispatcher"]))
            self.started, self.depth = self.started + 1, self.depth + 1
            self._show(f"compiling loop {self.started}")

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended):
            self.depth -= 1
            if not self.depth:
                self._show("")

    def _show(self, status: str) -> None:
        if not multiprocessing.parent_process():
            show_waiting(status)


def _is_ours(compilation: Any) -> bool:
    return bool(compilation.data["dispatcher"].py_func.__module__.startswith("latticereorder"))


_notice = _CompilationNotice()
event.register("numba:compile", _notice)
