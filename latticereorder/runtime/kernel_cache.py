"""A safer cache for compiled code, built on Numba's private classes. Importing it fails if those have changed."""

import hashlib
import inspect
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import is_jitted

from latticereorder.errors import log

_LOCK_SECONDS = 10
#: The methods that are overridden or called here, and how many parameters each has beside `self`.
_ASSUMED_METHODS = {
    FunctionCache: {"__init__": 1, "_index_key": 2, "save_overload": 2},
    IndexDataCacheFile: {
        "__init__": 3,
        "save": 2,
        "load": 1,
        "_load_index": 0,
        "_save_index": 1,
        "_dump": 1,
        "_data_path": 1,
        "_open_for_write": 1,
    },
}
for _class, _methods in _ASSUMED_METHODS.items():
    for _name, _count in _methods.items():
        if not hasattr(_class, _name) or len(inspect.signature(getattr(_class, _name)).parameters) != _count + 1:
            raise ImportError(f"Numba's {_class.__name__}.{_name} has changed")


class KernelCache(FunctionCache):
    """Numba notices changes in a kernel's own file alone, so after an upgrade it would run old code of other files."""

    def __init__(self, function: Callable[..., Any], settings: str) -> None:
        """Raises AttributeError if Numba keeps its state under other names."""
        super().__init__(function)
        self._function, self._settings = function, settings
        if not isinstance(self._cache_file, IndexDataCacheFile):  # type: ignore[has-type]
            raise AttributeError("_cache_file")
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return *super()._index_key(signature, codegen), self._settings, _fingerprint(self._function)

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except OSError as error:
            template = "compiled loops cannot be saved (%s), so later runs compile again; set NUMBA_CACHE_DIR"
            log.warning(template, error.strerror)


class _CheckedFiles(IndexDataCacheFile):
    """Numba numbers its files and writes the index first, so a failed save or a race can point that to wrong code.

    Here a file is named by its checksum, and whatever is damaged counts as missing.
    """

    def __init__(self, folder: str, name: str, source_stamp: Any) -> None:
        super().__init__(folder, name, source_stamp)
        self._folder, self._index = folder, os.path.basename(self._index_path)

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        with _locked(self._data_path("latticereorder.lock")):
            index = self._load_index() | {key: self._name_of(code)}
            with self._open_for_write(self._data_path(index[key])) as file:
                file.write(code)
            self._save_index(index)
            for name in set(os.listdir(self._folder)) - {self._index, *index.values()}:
                if name.startswith(self._index.removesuffix("nbi")):  # Of an older source, or of a killed run.
                    Path(self._data_path(name)).unlink(missing_ok=True)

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
        return f"{self._index.removesuffix('nbi')}{hashlib.sha256(code).hexdigest()[:16]}.nbc"


_unlockable: set[str] = set()


@contextmanager
def _locked(path: str) -> Iterator[None]:
    """Some network file systems have no locks. Without one, a race only makes some loop be compiled again."""
    from filelock import FileLock

    with ExitStack() as stack:
        if path not in _unlockable:
            try:
                stack.enter_context(FileLock(path, timeout=_LOCK_SECONDS))
            except (OSError, NotImplementedError):
                _unlockable.add(path)
        yield


@cache
def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of a kernel's code and of every kernel, constant and intrinsic that is compiled into it."""
    parts = [_intrinsics_source(), f"bounds checks: {bool(numba.config.BOUNDSCHECK)}"]
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        parts += [code.co_code.hex(), *(repr(each) for each in code.co_consts if not isinstance(each, CodeType))]
        for name in code.co_names:
            value: Any = function.__globals__.get(name)
            if is_jitted(value) and value.py_func is not function:
                value = _fingerprint(value.py_func), sorted(value.targetoptions.items())
            elif isinstance(value, np.ndarray):
                value = value.tobytes()
            elif callable(value) or inspect.ismodule(value):
                value = getattr(value, "_fields", None)
            parts.append(f"{name}={value!r}")
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@cache
def _intrinsics_source() -> str:
    return Path(__file__).with_name("vectors.py").read_text("utf-8")
