"""The argument types that each kernel is called with, so that it can be compiled before there is any data.

`kernel_signatures.jsonl` holds them, with the tasks that make each call. tests/runtime/record_signatures.py writes it.
"""

import json
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

SIGNATURES_FILE = Path(__file__).with_suffix(".jsonl")


class KernelSignature(NamedTuple):
    #: As in `ranker.layers.affine`.
    name: str
    #: What calls it with these types, such as `align` or `decode`.
    tasks: list[str]
    arguments: list[Any]

    @property
    def kernel(self) -> Any:
        return _named(self.name)

    @property
    def types(self) -> tuple[Any, ...]:
        return tuple(map(_type_of, self.arguments))


@cache
def kernel_signatures() -> list[KernelSignature]:
    return [KernelSignature(**json.loads(line)) for line in SIGNATURES_FILE.read_text("utf-8").splitlines()]


def _named(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"latticereorder.{module}"), attribute)


def _type_of(described: Any) -> Any:
    """A list is a tuple: its class, and its members. Else it is a dtype, and for an array its axes and its flags."""
    if isinstance(described, list):
        name, *members = described
        return types.BaseTuple.from_types(list(map(_type_of, members)), None if name == "tuple" else _named(name))
    name, *words = described.split()
    if name == "none":
        return types.none
    item = numba.from_dtype(_named(name) if "." in name else np.dtype(name))
    if not words:
        return item
    (dimensions, layout), *flags = words
    return types.Array(item, int(dimensions), layout, readonly="readonly" in flags, aligned="unaligned" not in flags)
