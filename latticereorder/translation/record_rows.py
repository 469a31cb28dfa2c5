"""`RowSorter` sorts rows of 32-bit integers. These views give their columns names, and copy nothing."""

import numpy as np

from latticereorder.runtime.compiled import Array


def as_integers(records: Array) -> Array:
    """A structured array whose fields all have four bytes, as (records, columns)."""
    return records.view(np.int32).reshape(len(records), records.itemsize // 4)


def as_records(rows: Array, dtype: np.dtype) -> Array:
    """Undoes `as_integers`."""
    return rows.reshape(-1).view(dtype)
