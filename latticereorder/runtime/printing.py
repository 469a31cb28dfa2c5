"""Turns rows of numbered words and of scores into lines of text, many times as fast as Python's formatting."""

from collections.abc import Iterable, Sequence

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64

#: Pieces that are no text: nothing, the row's next value as `%g` writes it, and its next integer.
NOTHING, NUMBER, INTEGER = -1, -2, -3
_MOST_BYTES_A_NUMBER = 24
_ZERO, _POINT, _MINUS, _PLUS, _E = b"0.-+e"
_POWERS_OF_TEN = 10.0 ** np.arange(-300, 301)


class Printer:
    """Its pieces are the given texts, numbered from 0, and `space`, `tab` and `newline`."""

    def __init__(self, texts: Iterable[str]) -> None:
        encoded = [text.encode() for text in (*texts, " ", "\t", "\n")]
        self.space, self.tab, self.newline = range(len(encoded) - 3, len(encoded))
        self._bytes = np.frombuffer(b"".join(encoded), np.uint8)
        self._starts = np.cumsum([0, *map(len, encoded)])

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
        pieces = np.column_stack(parts).astype(np.int32, copy=False).ravel()
        mantissas, exponents = _rounded(np.empty(0) if values is None else values.ravel(), digits)
        whole = np.empty(0, np.int64) if integers is None else integers.astype(np.int64).ravel()
        text = _spell(self._bytes, self._starts, pieces, mantissas, exponents, digits, whole)
        return str(text.data, "utf-8").split("\n")[:-1]


def _rounded(values: Array, digits: int) -> tuple[Array, Array]:
    """Each value's significant digits as a signed integer, and the power of ten of the first."""
    sizes = np.abs(values)
    exponents = np.floor(np.log10(np.where(sizes > 0, sizes, 1))).astype(np.int64)
    scaled = sizes * _POWERS_OF_TEN.take(300 + digits - 1 - exponents)
    mantissas = np.rint(scaled)
    # Scaling rounds too, so Python decides the values that are nearly halfway or that gain a digit.
    for index in np.flatnonzero((np.abs(scaled - mantissas) > 0.4999) | (mantissas >= 10**digits)).tolist():
        mantissa, _, exponent = f"{sizes[index]:.{digits - 1}e}".partition("e")
        mantissas[index], exponents[index] = int(mantissa.replace(".", "")), int(exponent)
    return np.copysign(mantissas, values).astype(np.int64), exponents


@compiled
def _spell(
    texts: Array, starts: Array, pieces: Array, mantissas: Array, exponents: Array, digits: int, integers: Array
) -> Array:
    """The bytes of `pieces`, (n,). Text k is `texts[starts[k]:starts[k + 1]]`; the other arrays are used up in turn."""
    room = 0
    for piece in pieces:
        room += starts[piece + 1] - starts[piece] if piece >= 0 else _MOST_BYTES_A_NUMBER * int(piece != NOTHING)
    out = np.empty(room, np.uint8)
    used = number = integer = int64(0)
    for piece in pieces:
        if piece >= 0:
            for byte in range(starts[piece], starts[piece + 1]):
                out[used] = texts[byte]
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


@compiled
def _put_decimal(out: Array, used: int, value: int, decimals: int) -> int:
    """Writes `value / 10 ** decimals` without trailing zeros at `out[used]`, and returns where it ends."""
    while decimals > 0 and value % 10 == 0:
        value, decimals = value // 10, decimals - 1
    length, bound = 1, 10
    while value >= bound:
        length, bound = length + 1, bound * 10
    end = used + max(length, decimals + 1) + int(decimals > 0)
    for place in range(end - 1, used - 1, -1):
        if decimals > 0 and place == end - 1 - decimals:
            out[place] = _POINT
        else:
            out[place] = _ZERO + value % 10
            value //= 10
    return end
