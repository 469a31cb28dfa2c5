"""A task's results for each record of an input: in order, computed as they are read, on any number of workers."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, Protocol, TypeVar

from latticereorder.errors import counts_checked_first
from latticereorder.runtime.parallel import CHUNK_SIZE, Jobs, Workers, chunks, jobs_for_stream
from latticereorder.runtime.progress import with_progress

R = TypeVar("R", covariant=True)
S = TypeVar("S")
T = TypeVar("T")
#: Turns records into the items of a task, lazily, so that it may work on several at a time.
Read = Callable[[Iterable[Any]], Iterator[Any]]
Context = Callable[[], AbstractContextManager[Any]]


class ResultStream(Protocol[R]):
    """A `Stream`, or a generator that reads one."""

    def __iter__(self) -> Iterator[R]: ...

    def __next__(self) -> R: ...

    def close(self) -> None: ...


class Stream(Iterator[R]):
    """`task` of each record. With several jobs, `task` and `read` must pickle. All runs `within` a context."""

    def __init__(
        self,
        task: Callable[[Any], R],
        records: Iterator[Any],
        jobs: Jobs,
        activity: str,
        read: Read = iter,
        within: Context = nullcontext,
    ) -> None:
        self.task, self.records, self.jobs, self.activity, self.read = task, records, jobs, activity, read
        self.within, self.is_unread = within, True
        self._results = _results(task, records, jobs, activity, read, within)

    def __next__(self) -> R:
        self.is_unread = False
        return next(self._results)

    def close(self) -> None:
        """Ends the workers before the stream is used up."""
        self.is_unread = False
        self._results.close()


def mapped(step: Callable[[T], S], results: Iterable[T]) -> Iterator[S]:
    """As `map`. But a stream that is still unread does the step in its workers, so that less travels back."""
    if isinstance(results, Stream) and results.is_unread:
        task = partial(_composed, step, results.task)
        return Stream(task, results.records, results.jobs, results.activity, results.read, results.within)
    return map(step, results)


def _composed(step: Callable[[T], S], task: Callable[[Any], T], record: Any) -> S:
    return step(task(record))


def _results(
    task: Callable[[Any], S], records: Iterator[Any], jobs: Jobs, activity: str, read: Read, within: Context
) -> Generator[S, None, None]:
    with within(), counts_checked_first(records):
        jobs, records = jobs_for_stream(jobs, records)
        with Workers(jobs) as workers:
            results: Iterator[S] = map(task, read(records))
            if jobs != 1:
                batches = workers.map(partial(_each, task, read), chunks(records, CHUNK_SIZE))
                results = (result for batch in batches for result in batch)
            yield from with_progress(results, activity)


def _each(task: Callable[[Any], S], read: Read, chunk: list[Any]) -> list[S]:
    return list(map(task, read(chunk)))
