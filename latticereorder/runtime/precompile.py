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
from latticereorder.runtime.compiled import IS_INTERPRETED, announce_compiling, own_cache
from latticereorder.runtime.compilers import Compilers
from latticereorder.runtime.kernel_signatures import KernelSignature, kernel_signatures
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.pool import Pool


def precompile(*, jobs: int = JOBS) -> str:
    """Compiles the inner loops of every command, so that no later run has to. Returns the folder that keeps them."""
    require_range("--jobs", jobs, 1, 1024)
    if IS_INTERPRETED:
        raise ReorderError("nothing is compiled while NUMBA_DISABLE_JIT is set; unset it")
    signatures = kernel_signatures()
    with compiling_ahead(jobs, *dict.fromkeys(task for signature in signatures for task in signature.tasks)):
        if Compilers.running:
            Compilers.running.wait_for_all()
    for signature in signatures:
        kept = own_cache(signature.kernel)
        if kept is None or not kept.has(signature.types):
            if kept is None or kept.is_writable:
                signature.kernel.compile(signature.types)
            if kept is not None and not kept.has(signature.types):
                raise ReorderError("the compiled loops cannot be saved; set NUMBA_CACHE_DIR to a folder with room")
    return os.path.commonpath([signature.kernel.stats.cache_path for signature in signatures])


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


def _is_to_compile(signature: KernelSignature) -> bool:
    kept, types = own_cache(signature.kernel), signature.types
    return kept is not None and kept.is_writable and types not in signature.kernel.overloads and not kept.has(types)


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
    announce_compiling()
    futures = defaultdict(list)
    for group in groups:
        future = pool.submit(_compile, group.signatures)
        for signature in group.signatures:
            futures[signature.kernel.py_func].append(future)
    return Compilers(pool, futures)


def _compile(signatures: list[KernelSignature]) -> None:
    log.setLevel(logging.CRITICAL)  # What goes wrong here goes wrong again in the parent, which then says so.
    gc.disable()
    for signature in signatures:
        signature.kernel.compile(signature.types)
