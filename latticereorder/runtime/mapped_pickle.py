"""Hands a large value to other processes of this machine through a file, whose arrays they map and so share."""

import mmap
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any

#: Each part starts at a multiple of this, which suits any array.
_ALIGNMENT = 64


def pickled_parts(value: object) -> list[memoryview]:
    """The value's pickle, and then the memory of its arrays, which is not copied."""
    arrays: list[pickle.PickleBuffer] = []
    data = pickle.dumps(value, 5, buffer_callback=arrays.append)
    return [memoryview(data), *(array.raw() for array in arrays)]


def mapped_pickle(parts: Sequence[memoryview], path: Path) -> bytes:
    """Writes the `pickled_parts` of a value. The small result unpickles to that value as long as the file is there."""
    spans = []
    with path.open("wb") as file:
        for part in parts:
            file.write(bytes(-file.tell() % _ALIGNMENT))
            spans.append(slice(file.tell(), file.tell() + len(part)))
            file.write(part)
    return pickle.dumps(_MappedValue(str(path), spans))


class _MappedValue:
    def __init__(self, path: str, spans: list[slice]) -> None:
        self._arguments = path, spans

    def __reduce__(self) -> tuple[Any, ...]:
        return _loaded, self._arguments


def _loaded(path: str, spans: list[slice]) -> Any:
    with open(path, "rb") as file:
        # A process that writes to an array gets its own copy of that page. Read-only arrays would be compiled anew.
        memory = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    return pickle.loads(memory[spans[0]], buffers=[memory[span] for span in spans[1:]])
