"""A safer cache for compiled code, built on Numba's private classes. Importing it fails if those have changed."""

import hashlib
import inspect
import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from types import CodeType
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import is_jitted

from latticereorder.errors import log
from latticereorder.runtime.compilers import Compilers

_LOCK_SECONDS = 10
#: The methods that are overridden or called here, and how many parameters each has beside `self`.
_ASSUMED_METHODS = {
    FunctionCache: {"__init__": 1, "_index_key": 2, "load_overload": 2, "_load_overload": 2, "save_overload": 2},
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


class _NoWritableFolder(CompileResultCacheImpl._locator_classes[1]):
    """Numba's locator for `__pycache__`, as a last resort for reading only."""

    def ensure_cache_path(self) -> None:
        pass


class _Storage(CompileResultCacheImpl):
    _locator_classes = [*CompileResultCacheImpl._locator_classes, _NoWritableFolder]


class KernelCache(FunctionCache):
    """Numba notices changes in a kernel's own file alone, so after an upgrade it would run old code of other files.

    It also ignores a folder that it cannot write, such as that of a container's image. This one reads those too.
    """

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any], settings: str) -> None:
        """Raises AttributeError if Numba keeps its state under other names."""
        super().__init__(function)
        self._function, self._settings = function, settings
        if not isinstance(self._cache_file, IndexDataCacheFile):  # type: ignore[has-type]
            raise AttributeError("_cache_file")
        self.is_writable = not isinstance(self._impl.locator, _NoWritableFolder)
        source = inspect.getfile(function)
        self._cache_file = _CheckedFiles(
            self._cache_path, self._impl.filename_base, _source_hash(source), self._read_only_folders(source)
        )

    def _read_only_folders(self, source: str) -> list[str]:
        """Those that Numba would have chosen, if it could write them."""
        folders = [os.path.join(os.path.dirname(source), "__pycache__")]
        if numba.config.CACHE_DIR:
            own = self._impl.locator.get_suitable_cache_subpath(source)
            folders.insert(0, os.path.join(numba.config.CACHE_DIR, own))
        return list(takewhile(lambda folder: folder != self._cache_path, folders))

    def has(self, signature: Any) -> bool:
        return self._cache_file.has(self._index_key(signature, cpu_target.target_context.codegen()))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first load all that its compiler knows, which is a third of a short command's time."""
        if Compilers.running and not self.has(signature):
            Compilers.running.wait_for(self._function)
        # Compiled code may use the symbols that these two define.
        rtsys.initialize(context)
        import_module("numba.cpython.hashing")
        return self._load_overload(signature, context)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return *super()._index_key(signature, codegen), self._settings, _fingerprint(self._function)

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            if self.is_writable:
                super().save_overload(signature, result)
        except OSError as error:
            template = "compiled loops cannot be saved (%s), so later runs compile again; set NUMBA_CACHE_DIR"
            log.warning(template, error.strerror)


class _CheckedFiles(IndexDataCacheFile):
    """Numba numbers its files and writes the index first, so a failed save or a race can point that to wrong code.

    Here a file is named by its checksum, and whatever is damaged counts as missing.
    """

    def __init__(self, folder: str, name: str, source_stamp: Any, read_only: Sequence[str] = ()) -> None:
        super().__init__(folder, name, source_stamp)
        self._folder, self._index = folder, os.path.basename(self._index_path)
        self._read_only = [_CheckedFiles(other, name, source_stamp) for other in read_only]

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

    def has(self, key: Any) -> bool:
        return self._code(key) is not None

    def load(self, key: Any) -> Any:
        code = self._code(key)
        return None if code is None else pickle.loads(code)

    def _code(self, key: Any) -> bytes | None:
        for files in (self, *self._read_only):
            with suppress(KeyError, OSError):
                code = Path(files._data_path(name := files._load_index()[key])).read_bytes()
                if name == self._name_of(code):
                    return code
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
def _source_hash(path: str) -> str:
    """Older versions of Numba go by the file's time, which changes when an image or an environment is copied."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@cache
def _intrinsics_source() -> str:
    return Path(__file__).with_name("vectors.py").read_text("utf-8")
