"""Arrays whose rows start at cache lines. Otherwise every vector that is loaded or stored touches two lines."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64

_LINE_FLOATS = 16


@compiled
def aligned(rows: int, columns: int) -> Array:
    """An uninitialised array of 32-bit floats, of shape (rows, columns)."""
    memory = np.empty(rows * columns + _LINE_FLOATS, np.float32)
    start = -(int64(memory.ctypes.data) // 4) % _LINE_FLOATS
    return memory[start : start + rows * columns].reshape(rows, columns)


def aligned_copy(values: Array) -> Array:
    """For a large table. NumPy allocates it, and asks for huge pages, which make scattered reads faster."""
    memory = np.empty(values.size + _LINE_FLOATS, np.float32)
    copy = memory[-(memory.ctypes.data // 4) % _LINE_FLOATS :][: values.size].reshape(values.shape)
    copy[:] = values
    return copy
