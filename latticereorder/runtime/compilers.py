"""The processes that are compiling kernels for this one, and how it waits for them."""

from collections.abc import Callable, Collection
from concurrent.futures import Future, wait
from typing import Any, ClassVar

from latticereorder.runtime.pool import Pool
from latticereorder.runtime.progress import show_waiting


class Compilers:
    """They hand their code over through the cache. Whatever they fail at is left for this process to compile."""

    #: Those that are at work. A forked process must not inherit them, so workers start only after `wait_for_all`.
    running: ClassVar["Compilers | None"] = None

    def __init__(
        self, pool: Pool, futures: dict[Callable[..., Any], list[Future[None]]], announce: Callable[[], None]
    ) -> None:
        """`announce` tells the user of a wait. A run that never has to wait says nothing."""
        self._pool, self._futures, self._announce = pool, futures, announce
        self._all = {future for own in futures.values() for future in own}
        Compilers.running = self

    def wait_for(self, function: Callable[..., Any]) -> None:
        """Until the kernel of this function is compiled, if they are to compile it."""
        self._wait(self._futures.get(function, ()))

    def wait_for_all(self) -> None:
        self._wait(self._all)
        self.stop()

    def stop(self) -> None:
        if Compilers.running is self:
            Compilers.running = None
            self._pool.stop()

    def _wait(self, futures: Collection[Future[None]]) -> None:
        if futures:
            self._announce()
        while wait(futures, timeout=1).not_done and not self._pool.has_dead_worker():
            show_waiting(f"compiling, {sum(future.done() for future in self._all)} of {len(self._all)} parts done")
        show_waiting("")
