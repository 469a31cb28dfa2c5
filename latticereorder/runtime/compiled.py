"""Compiles hot loops with Numba, cached on disk wherever a folder can be written.

Every kernel also runs as plain Python, under NUMBA_DISABLE_JIT=1: slowly, but with no wait for the compiler.
"""

import hashlib
import inspect
import multiprocessing
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numpy.typing import NDArray

from latticereorder.errors import log
from latticereorder.runtime.progress import show_waiting

F = TypeVar("F", bound=Callable[..., Any])
Array = NDArray[Any]

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)
# No fast-math: with it, fresh and cached code round differently, and so learn different models.
_SETTINGS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
#: Gives a constant or a narrow integer the type of the values beside it, so that nothing is compiled twice.
int64 = cast(Callable[[Any], int], np.int64)
_LOCK_SECONDS = 10
COMPILING = "compiling inner loops, which takes up to a minute; later runs skip this"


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
    kernel = numba.njit(**_SETTINGS, **settings, _nrt=allocates)(function)
    with suppress(RuntimeError):  # Neither the install nor the user's cache folder is writable.
        kernel._cache = _Cache(function)
    return cast(F, kernel)


class _Cache(FunctionCache):
    """Numba notices changes in a kernel's own file alone, so after an upgrade it would run old code of other files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CacheFiles(
            self._cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return *super()._index_key(signature, codegen), _fingerprint(self._py_func)

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError, NotImplementedError):  # The disk is full or has no locks. The next run compiles again.
            super().save_overload(signature, result)


class _CacheFiles(IndexDataCacheFile):
    """Numba numbers its files and writes the index first, so a failed save or a race can point that to wrong code.

    Here a file is named by its checksum, and whatever is damaged counts as missing.
    """

    def save(self, key: Any, data: Any) -> None:
        from filelock import FileLock

        code = self._dump(data)
        with FileLock(self._data_path("latticereorder.lock"), timeout=_LOCK_SECONDS):
            index = self._load_index() | {key: self._name_of(code)}
            with self._open_for_write(self._data_path(index[key])) as file:
                file.write(code)
            self._save_index(index)
            for name in set(os.listdir(self._cache_path)) - {self._index_name, *index.values()}:
                if name.startswith(self._index_name.removesuffix("nbi")):  # Of an older source, or of a killed run.
                    os.remove(self._data_path(name))

    def load(self, key: Any) -> Any:
        with suppress(KeyError, OSError):
            code = Path(self._data_path(name := self._load_index()[key])).read_bytes()
            if name == self._name_of(code):
                return pickle.loads(code)
        return None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # Unpickling damaged bytes can raise anything.
            return {}

    def _name_of(self, code: bytes) -> str:
        return f"{self._index_name.removesuffix('nbi')}{hashlib.sha256(code).hexdigest()[:16]}.nbc"


@cache
def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of a kernel's code and of every kernel, constant and intrinsic that is compiled into it."""
    parts = [_runtime_sources(), f"bounds checks: {bool(numba.config.BOUNDSCHECK)}"]
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        parts += [code.co_code.hex(), *(repr(each) for each in code.co_consts if not isinstance(each, CodeType))]
        for name in code.co_names:
            value = function.__globals__.get(name)
            if inspect.isfunction(callee := getattr(value, "py_func", None)) and callee is not function:
                value = _fingerprint(callee)
            elif isinstance(value, np.ndarray):
                value = value.tobytes()
            elif callable(value) or inspect.ismodule(value):
                value = getattr(value, "_fields", None)
            parts.append(f"{name}={value!r}")
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@cache
def _runtime_sources() -> str:
    return "".join(Path(__file__).with_name(name).read_text("utf-8") for name in ("compiled.py", "vectors.py"))


class _CompilationNotice(event.Listener):
    """Numba fires this event only when the cache has no answer."""

    started = depth = 0

    def on_start(self, started: Any) -> None:
        if _is_ours(started):
            if not self.started:
                log.info(COMPILING)
            self.started, self.depth = self.started + 1, self.depth + 1
            self._show(f"compiling loop {self.started}")

    def on_end(self, ended: Any) -> None:
        self.depth -= _is_ours(ended)
        if _is_ours(ended) and not self.depth:
            self._show("")

    def _show(self, status: str) -> None:
        if not multiprocessing.parent_process():
            show_waiting(status)


def _is_ours(compilation: Any) -> bool:
    return bool(compilation.data["dispatcher"].py_func.__module__.startswith("latticereorder"))


event.register("numba:compile", _CompilationNotice())
