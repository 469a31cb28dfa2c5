"""Runs a task over a stream in this process, in worker processes or on a Dask cluster, with results in order."""

import logging
import pickle
import threading
import uuid
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, TypeVar

from latticereorder.errors import ReorderError, collected_messages, import_extra, log
from latticereorder.options import CONNECT_SECONDS, SMALL_INPUT_SENTENCES, DefaultJobs, require_range
from latticereorder.runtime.compilers import Compilers
from latticereorder.runtime.mapped_pickle import mapped_pickle, pickled_parts
from latticereorder.runtime.pool import Pool
from latticereorder.runtime.progress import show_waiting
from latticereorder.version import VERSION

T = TypeVar("T")
R = TypeVar("R")
CHUNK_SIZE = 128
#: Items under way for each worker.
_READ_AHEAD = 4
_DEATH = "a worker process died, perhaps out of memory; run again with fewer --jobs"
_LARGE_ITEM_SETTING = "distributed.admin.large-graph-warning-threshold"


@dataclass(frozen=True)
class Cluster:
    """A Dask scheduler, usable wherever `jobs` is."""

    address: str
    connect_seconds: float = CONNECT_SECONDS


Jobs = int | Cluster


def jobs_for(jobs: Jobs, sentences: int) -> Jobs:
    """By default, a small input starts no workers: they would take longer to start than they save."""
    return 1 if isinstance(jobs, DefaultJobs) and sentences <= SMALL_INPUT_SENTENCES else jobs


def jobs_for_stream(jobs: Jobs, sentences: Iterator[T]) -> tuple[Jobs, Iterator[T]]:
    """As `jobs_for`, by reading ahead. It also returns all the sentences."""
    if not isinstance(jobs, DefaultJobs) or jobs == 1:
        return jobs, sentences
    first = list(islice(sentences, SMALL_INPUT_SENTENCES + 1))
    return jobs_for(jobs, len(first)), chain(first, sentences)


# A task holds the model, so it travels once to each process and is then named by a token.
_tasks: dict[str, Callable[[Any], Any]] = {}
_KEPT_TASKS = 4
_LARGE_TASK_BYTES = 2**20


def _remember(token: str, task: Callable[[Any], Any]) -> None:
    _tasks[token] = task
    for stale in list(_tasks)[:-_KEPT_TASKS]:
        _tasks.pop(stale, None)


def _install(version: str, token: str, packed: bytes) -> None:
    if version == VERSION and token not in _tasks:
        _remember(token, pickle.loads(packed))


def _work(
    version: str, token: str, packed: bytes | None, item: Any, level: int, ended: Iterable[str] = ()
) -> tuple[Any, list[Any]] | None:
    """The result and the messages; None if this process has yet to be sent the task."""
    if version != VERSION:  # This worker joined the cluster after the others were checked.
        raise ReorderError(f"a worker has latticereorder {VERSION}; install {version} on every worker")
    for stale in ended:
        _tasks.pop(stale, None)
    task = _tasks.get(token)
    if task is None:
        if packed is None:
            return None
        _remember(token, task := pickle.loads(packed))
    log.setLevel(level)
    with collected_messages() as messages:  # The parent shows them, in sentence order.
        return task(item), messages


def _work_remotely(*arguments: Any) -> tuple[Any, list[Any]] | None:
    try:
        return _work(*arguments)
    except ReorderError as error:
        if not isinstance(error.__cause__, OSError | ImportError):
            raise
        raise ReorderError(f"on a Dask worker: {error} (every worker needs a tagger's files and packages)") from None


def _require_same_version(client: Any, address: str) -> None:
    """Tasks travel by module name, also through the scheduler, so other code would fail or give other results."""

    def version() -> str | None:  # A local function travels whole.
        try:
            return __import__("latticereorder").__version__
        except ImportError:
            return None

    # A worker that dies meanwhile gives no answer. Any that takes its place is checked with its first task.
    answers = client.run(version, on_error="ignore")
    versions = {f"the worker {worker}": found for worker, found in answers.items()}
    for process, found in {"the scheduler": client.run_on_scheduler(version), **versions}.items():
        if found != VERSION:
            has = f"latticereorder {found}" if found else "no latticereorder"
            raise ReorderError(f"{address}: {process} has {has}; install {VERSION} on the scheduler and every worker")
    if not versions:
        log.warning("%s has no workers yet; waiting for one (start it with: dask worker ADDRESS)", address)


def _close(client: Any) -> None:
    with suppress(OSError):  # The scheduler may be gone.
        client.close()


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows removes no file that is mapped. It goes with its folder.
        path.unlink()


def _then_closed(results: Iterator[R], held: ExitStack) -> Iterator[R]:
    with held:
        yield from results


class Workers(ExitStack):
    """The processes behind one command. Leaving the block ends them."""

    def __init__(self, jobs: Jobs, threads: int = 1) -> None:
        """With one job, `mapper` uses so many `threads`. They start at once, but only compiled code gains by them."""
        super().__init__()
        self._threads = threads
        self._executor: Executor | None = None
        self._client: Any = None
        #: Closed after the processes that map its files have ended.
        self._files = self.enter_context(ExitStack())
        #: The tokens of the latest tasks that are done with.
        self._ended = deque[str](maxlen=_KEPT_TASKS)
        self._deaths: tuple[type[BaseException], ...] = (BrokenExecutor,)
        self._work: Callable[..., Any] = _work
        self._require_scheduler: Callable[[], None] = lambda: None
        self._slots: Callable[[], int]
        if isinstance(jobs, Cluster):
            self._connect(jobs)
            return
        require_range("--jobs", jobs, 1, 1024)
        self._slots = lambda: jobs
        if jobs > 1:
            try:
                self._executor = pool = Pool(jobs)
            except (OSError, NotImplementedError) as error:  # Some sandboxes have no semaphores.
                if isinstance(jobs, DefaultJobs):
                    return
                raise ReorderError(f"this system cannot run worker processes ({error}); pass --jobs 1") from error
            self.callback(pool.stop)

    def _connect(self, cluster: Cluster) -> None:
        distributed = import_extra("distributed", "dask")
        # Dask logs a traceback for each failure that ends in a message of ours, and warns of items over 10 MB.
        self.enter_context(import_extra("dask", "dask").config.set({_LARGE_ITEM_SETTING: "1 PB"}))
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            self.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        try:
            client = distributed.Client(cluster.address, timeout=cluster.connect_seconds, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ReorderError(f"{cluster.address}: no Dask scheduler answers; check --scheduler") from error
        self.callback(_close, client)
        self._client = client

        def require_scheduler() -> None:
            """Whatever was under way when it ended fails in some way of its own."""
            with suppress(Exception):
                if client.status == "running" and client.sync(client.scheduler.identity, callback_timeout=seconds):
                    return
            raise ReorderError(f"{cluster.address}: the Dask scheduler has ended or is cut off; start it and run again")

        seconds, self._work, self._require_scheduler = cluster.connect_seconds, _work_remotely, require_scheduler
        self._deaths += (distributed.KilledWorker, distributed.CancelledError)
        self._guarded(partial(_require_same_version, client, cluster.address))
        self._executor = client.get_executor(pure=False)
        self._slots = lambda: max(sum(self._guarded(client.nthreads).values()), 2)

    def map(self, task: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Reads ahead by a few items for each worker, so memory does not grow with the input."""
        if self._executor is None:
            return map(task, items)
        held = self.enter_context(ExitStack())
        return _then_closed(self._in_order(self._sender(task, held), items), held)

    def mapper(self, task: Callable[[T], R]) -> Callable[[Iterable[T]], Iterator[R]]:
        """`map` for several streams of items in turn, with the task sent only once."""
        if self._executor is not None:
            return partial(self._in_order, self._sender(task, self))
        if self._threads > 1:
            return partial(self.enter_context(ThreadPoolExecutor(self._threads)).map, task)
        return partial(map, task)

    def meanwhile(self, action: Callable[[], R]) -> Callable[[], R]:
        """Starts `action`, and returns what waits for its result.

        With workers it runs in a thread, so that its items fill the time which the caller's leave idle. It must come
        after the first `map`, as a process with threads is not safe to fork.
        """
        if self._executor is None:
            result = action()
            return lambda: result
        outcome = Future[R]()

        def settle() -> None:
            try:
                outcome.set_result(action())
            except BaseException as error:
                outcome.set_exception(error)

        # An executor's thread would be waited for at exit, even after Ctrl-C.
        threading.Thread(target=settle, daemon=True).start()
        return outcome.result

    def _in_order(self, send: Callable[[T], Callable[[], R]], items: Iterable[T]) -> Iterator[R]:
        window, pending = _READ_AHEAD * self._slots(), deque[Callable[[], R]]()
        for item in items:
            pending.append(send(item))
            if len(pending) >= window:
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()

    def _sender(self, task: Callable[[T], R], held: ExitStack) -> Callable[[T], Callable[[], R]]:
        """Every process lets go of the task once `held` is closed."""
        if Compilers.running:  # Or every worker would compile the same kernels.
            Compilers.running.wait_for_all()
        token = uuid.uuid4().hex
        _remember(token, task)  # Forked workers inherit it.
        held.callback(_tasks.pop, token, None)
        held.callback(self._ended.append, token)
        packed = cache(partial(self._packed, task, token, held))
        held.callback(packed.cache_clear)

        def submit(item: T, payload: Any) -> Future[Any]:
            assert self._executor is not None
            arguments = VERSION, token, payload, item, log.getEffectiveLevel(), tuple(self._ended)
            return self._guarded(partial(self._executor.submit, self._work, *arguments))

        def collect(item: T, future: Future[Any]) -> R:
            outcome = self._result(future)
            if outcome is None:
                self._install_future(token, packed())
                outcome = self._result(submit(item, packed()))
            result, messages = outcome
            for level, message, arguments in messages:
                log.log(level, message, *arguments)
            return result

        # Unless workers have the task, the first items bring it: asking for it each time would run them in series.
        is_inherited = isinstance(self._executor, Pool) and self._executor.is_yet_to_fork
        is_there = is_inherited or self._install_future(token, packed())
        payloads = chain(() if is_there else repeat(packed(), _READ_AHEAD * self._slots()), repeat(None))
        return lambda item: partial(collect, item, submit(item, next(payloads)))

    def _packed(self, task: Callable[[T], R], token: str, held: ExitStack) -> Any:
        """The task's pickle. A large one is written once: to a file on this machine, and to one future on Dask."""
        parts = pickled_parts(task)
        if sum(map(len, parts)) < _LARGE_TASK_BYTES:
            return pickle.dumps(task)
        if self._client is not None:
            # Unlike scattered data, the result of a call is made again if the worker that holds it dies.
            # The scheduler keeps that call, in which a hash table's empty rows need no room.
            data = zlib.compress(pickle.dumps(task), 1)
            return self._guarded(partial(self._client.submit, zlib.decompress, data, pure=False))
        with suppress(OSError, ReorderError):  # With no room for the file, it goes through the pipes.
            held.callback(_remove, path := self._folder / token)
            return mapped_pickle(parts, path)
        return pickle.dumps(task)

    @cached_property
    def _folder(self) -> Path:
        from latticereorder.runtime.spill import scratch_folder  # It loads Numba, which some commands never need.

        return self._files.enter_context(scratch_folder())

    def _install_future(self, token: str, packed: Any) -> bool:
        """Gives each Dask worker a task that is a future. Items that took it would all go to the one that holds it."""
        if isinstance(packed, bytes):
            return False
        futures = []
        for worker in self._guarded(self._client.nthreads):
            executor = self._client.get_executor(pure=False, workers=[worker], allow_other_workers=True)
            futures.append(self._guarded(partial(executor.submit, _install, VERSION, token, packed)))
        for future in futures:
            self._result(future)
        return True

    def _result(self, future: Future[T]) -> T:
        while not (wait([future], timeout=1).done or future.cancelled()):
            show_waiting("waiting for a worker")
            if isinstance(self._executor, Pool) and self._executor.has_dead_worker():
                raise ReorderError(_DEATH)
        return self._guarded(future.result)

    def _guarded(self, action: Callable[[], R]) -> R:
        try:
            return action()
        except self._deaths as error:
            self._require_scheduler()
            raise ReorderError(_DEATH) from error
        except Exception:
            self._require_scheduler()
            raise


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk
