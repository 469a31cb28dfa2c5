"""Turns rows of numbered words and of scores into lines of text, many times as fast as Python's formatting."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64

#: Pieces that are no text: nothing, the row's next value as `%g` writes it, and its next integer.
NOTHING, NUMBER, INTEGER = -1, -2, -3
_MOST_BYTES_A_NUMBER = 24
_ZERO, _POINT, _MINUS, _PLUS, _E = b"0.-+e"
_POWERS_OF_TEN = 10.0 ** np.arange(-300, 301)


class Printer:
    """Its pieces are the given texts, numbered from 0, and `space`, `tab` and `newline`."""

    def __init__(self, texts: Iterable[str]) -> None:
        encoded = [*map(str.encode, texts), b" ", b"\t", b"\n"]
        self.space, self.tab, self.newline = range(len(encoded) - 3, len(encoded))
        self._bytes = np.frombuffer(b"".join(encoded), np.uint8)
        self._starts = np.array([0, *accumulate(map(len, encoded))])

    def lines(
        self,
        columns: Sequence[Array | int],
        values: Array | None = None,
        digits: int = 6,
        integers: Array | None = None,
    ) -> list[str]:
        """A line a row. Each of `columns` is one or more pieces for each row, or one piece for all of them."""
        count = next(len(column) for column in columns if not isinstance(column, int))
        parts = [np.full(count, column, np.int32) if isinstance(column, int) else column for column in columns]
        return self.text(np.column_stack(parts), values, digits, integers).split("\n")[:-1]

    def text(self, pieces: Array, values: Array | None, digits: int, integers: Array | None) -> str:
        """All the pieces, row by row."""
        numbers = np.empty(0) if values is None else values.astype(np.float64, copy=False).ravel()
        mantissas, exponents, doubtful = _rounded(numbers, digits)
        for index in doubtful.tolist():
            mantissa, _, exponent = f"{numbers[index]:.{digits - 1}e}".partition("e")
            mantissas[index], exponents[index] = int(mantissa.replace(".", "")), int(exponent)
        whole = np.empty(0, np.int64) if integers is None else integers.astype(np.int64, copy=False).ravel()
        pieces = pieces.astype(np.int32, copy=False).ravel()
        return str(_spell(self._bytes, self._starts, pieces, mantissas, exponents, digits, whole).data, "utf-8")


@compiled
def _rounded(values: Array, digits: int) -> tuple[Array, Array, Array]:
    """Each value's significant digits as a signed integer, and the power of ten of the first.

    Scaling rounds too, so the third array lists what Python must decide: values nearly halfway, or that gain a digit.
    """
    found, count = np.zeros((3, len(values)), np.int64), 0
    mantissas, exponents, doubtful = found[0], found[1], found[2]
    for index, value in enumerate(values):
        if 1e-280 < abs(value) < 1e280:
            exponents[index] = 0 if value == 1 else np.floor(np.log10(abs(value)))
            scaled = value * _POWERS_OF_TEN[300 + digits - 1 - exponents[index]]
            mantissas[index] = np.rint(scaled)
            if abs(scaled - mantissas[index]) <= 0.4999 and abs(mantissas[index]) < _POWERS_OF_TEN[300 + digits]:
                continue
        if value != 0:
            doubtful[count] = index
            count += 1
    return mantissas, exponents, doubtful[:count]


@compiled
def _spell(
    texts: Array, starts: Array, pieces: Array, mantissas: Array, exponents: Array, digits: int, integers: Array
) -> Array:
    """The bytes of `pieces`, (n,). Text k is `texts[starts[k]:starts[k + 1]]`; the other arrays are used up in turn."""
    room = 0
    for piece in pieces:
        if piece >= 0:
            room += starts[piece + 1] - starts[piece]
        elif piece != NOTHING:
            room += _MOST_BYTES_A_NUMBER
    out = np.empty(room, np.uint8)
    used = number = integer = int64(0)
    for piece in pieces:
        if piece >= 0:
            for byte in range(starts[piece], starts[piece + 1]):
                out[np.uint64(used)] = texts[np.uint64(byte)]
                used += 1
        elif piece == INTEGER:
            used = _put_decimal(out, used, integers[integer], int64(0))
            integer += 1
        elif piece == NUMBER:
            mantissa, exponent = mantissas[number], exponents[number]
            number += 1
            if mantissa < 0:
                out[used] = _MINUS
                used += 1
            is_plain = -4 <= exponent < digits
            used = _put_decimal(out, used, abs(mantissa), digits - 1 - (exponent if is_plain else 0))
            if not is_plain:
                out[used], out[used + 1], out[used + 2] = _E, _MINUS if exponent < 0 else _PLUS, _ZERO
                used = _put_decimal(out, used + (3 if abs(exponent) < 10 else 2), abs(exponent), int64(0))
    return out[:used]


@compiled_in_place
def _put_decimal(out: Array, used: int, value: int, decimals: int) -> int:
    """Writes `value / 10 ** decimals` without trailing zeros at `out[used]`, and returns where it ends."""
    rest, ten = np.uint64(value), np.uint64(10)  # Unsigned division is quicker.
    while decimals > 0 and not rest % ten:
        rest, decimals = rest // ten, decimals - 1
    length = decimals + 1
    while rest >= _POWERS_OF_TEN[300 + length]:
        length += 1
    end = used + length + int(decimals > 0)
    for digit in range(length):
        out[np.uint64(end - 1 - digit - (0 < decimals <= digit))], rest = np.uint64(_ZERO) + rest % ten, rest // ten
    if decimals > 0:
        out[end - 1 - decimals] = _POINT
    return end
