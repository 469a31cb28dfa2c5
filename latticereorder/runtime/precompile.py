"""Compiles kernels side by side before they are called: those of one command, or all."""

import gc
import logging
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from numba.extending import is_jitted

from latticereorder.errors import ReorderError, log
from latticereorder.options import JOBS, require_range
from latticereorder.runtime.compiled import IS_INTERPRETED, announce_compiling, is_kept, own_cache
from latticereorder.runtime.compilers import Compilers
from latticereorder.runtime.kernel_signatures import KernelSignature, kernel_signatures
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.pool import Pool

_UNSAVED = "the compiled loops cannot be saved; set NUMBA_CACHE_DIR to a folder that can be written and has room"


def precompile(*, jobs: int = JOBS) -> None:
    """Compiles the inner loops of every command into the cache, so that no later run has to."""
    require_range("--jobs", jobs, 1, 1024)
    if IS_INTERPRETED:
        raise ReorderError("nothing is compiled while NUMBA_DISABLE_JIT is set; unset it")
    missing = [signature for signature in kernel_signatures() if not _is_cached(signature)]
    if not missing:
        log.info("every loop is compiled already")
        return
    if not all(is_kept(signature.kernel) for signature in missing):
        raise ReorderError(_UNSAVED)
    with compiling_ahead(jobs, *dict.fromkeys(task for signature in missing for task in signature.tasks)):
        for signature in missing:
            signature.kernel.compile(signature.types)
            if own_cache(signature.kernel) and not _is_cached(signature):
                raise ReorderError(_UNSAVED)
    log.info("the compiled loops are in %s", os.path.commonpath([each.kernel.stats.cache_path for each in missing]))


@contextmanager
def compiling_ahead(jobs: Jobs, *tasks: str) -> Iterator[None]:
    """Within the block, other processes compile what the `tasks` of `kernel_signatures` need and the cache lacks."""
    compilers = None
    if isinstance(jobs, int) and jobs > 1 and not (IS_INTERPRETED or Compilers.running):
        compilers = _started(_groups(tasks), jobs)
    try:
        yield
    finally:
        if compilers:
            compilers.stop()


@dataclass
class _Group:
    """Kernels for one process to compile, as they share much of their code."""

    signatures: list[KernelSignature]
    #: Theirs, and those of every kernel that they call.
    functions: set[Callable[..., Any]]


def _groups(tasks: Iterable[str]) -> list[_Group]:
    """Task by task, so that the command can start on the first; and the largest first, so that all end together."""
    groups: list[_Group] = []
    seen: list[KernelSignature] = []
    for task in tasks:
        own = [each for each in kernel_signatures() if task in each.tasks and each not in seen]
        seen += own
        for signature in sorted(filter(_is_to_compile, own), key=lambda each: -_size(_functions(each.kernel))):
            functions = _functions(signature.kernel)
            closest = max(groups, key=lambda group: _size(functions & group.functions), default=None)
            if closest and 2 * _size(functions & closest.functions) > _size(functions):
                closest.signatures.append(signature)
                closest.functions |= functions
            else:
                groups.append(_Group([signature], set(functions)))
    return groups


def _is_cached(signature: KernelSignature) -> bool:
    kept = own_cache(signature.kernel)
    return kept is not None and kept.has(signature.types)


def _is_to_compile(signature: KernelSignature) -> bool:
    """Only our own cache can tell a kernel to wait for another process."""
    kernel = signature.kernel
    if not (own_cache(kernel) and is_kept(kernel)) or signature.types in kernel.overloads:
        return False
    return not _is_cached(signature)


@cache
def _functions(kernel: Any) -> frozenset[Callable[..., Any]]:
    function = kernel.py_func
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    return frozenset([function]).union(*(_functions(each) for each in named if is_jitted(each) and each is not kernel))


def _size(functions: Iterable[Callable[..., Any]]) -> int:
    """Their bytecode, which stands for the time that they take to compile."""
    return sum(len(function.__code__.co_code) for function in functions)


def _started(groups: list[_Group], jobs: int) -> Compilers | None:
    if len(groups) < 2:
        return None
    try:
        pool = Pool(min(jobs, len(groups)))
    except (OSError, NotImplementedError):  # Some sandboxes have no semaphores.
        return None
    futures = defaultdict(list)
    for group in groups:
        future = pool.submit(_compile, group.signatures)
        for signature in group.signatures:
            futures[signature.kernel.py_func].append(future)
    return Compilers(pool, futures, announce_compiling)


def _compile(signatures: list[KernelSignature]) -> None:
    log.setLevel(logging.CRITICAL)  # What goes wrong here goes wrong again in the parent, which then says so.
    gc.disable()
    for signature in signatures:
        signature.kernel.compile(signature.types)
