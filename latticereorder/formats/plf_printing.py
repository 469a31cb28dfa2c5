"""Writes a line of PLF in compiled code: in Python that takes a tenth as long as building the lattice."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from latticereorder.lattice.lattice import POSITION, SOURCE, TARGET
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64

_DIGITS = 8
_OPEN, _CLOSE, _COMMA, _POINT, _PLUS, _MINUS, _ZERO, _EXPONENT = b"(),.+-0e"
#: The most bytes that a score or a jump takes, with the punctuation around it.
_NUMBER_ROOM = 20
_POWERS = np.array([float(10**power) for power in range(300)])


def plf_text(openings: Sequence[bytes], steps: Array, scores: Array) -> str:
    """`openings` start each position's arcs. `steps` is from `Lattice.arrays`, and `scores` has a column an arc."""
    bounds = np.array([0, *accumulate(map(len, openings))])
    text = _line(np.frombuffer(b"".join(openings), np.uint8), bounds, steps, scores)
    if not len(text):
        raise ValueError("an arc's position or score is out of range")
    return str(text.data, "utf-8")


@compiled
def _line(openings: Array, bounds: Array, steps: Array, scores: Array) -> Array:
    """The line's bytes; none if an arc is out of range."""
    room = 8
    for arc in range(steps.shape[1]):
        position, is_finite = steps[POSITION, arc], True
        for kind in range(len(scores)):
            is_finite &= abs(scores[kind, arc]) < 1e200
        if not (0 <= position < len(bounds) - 1 and is_finite):
            return np.empty(0, np.uint8)
        room += bounds[position + 1] - bounds[position] + _NUMBER_ROOM * (len(scores) + 1)
    text, at = np.empty(room, np.uint8), int64(2)
    text[0] = text[1] = _OPEN
    for arc in range(steps.shape[1]):
        text[at], text[at + 1], text[at + 2] = _CLOSE, _COMMA, _OPEN
        at += 3 * (steps[SOURCE, arc] != steps[SOURCE, max(arc - 1, 0)])
        for index in range(bounds[steps[POSITION, arc]], bounds[steps[POSITION, arc] + 1]):
            text[at], at = openings[index], at + 1
        for kind in range(len(scores)):
            at = _write_number(text, at, scores[kind, arc]) + 1
            text[at - 1] = _COMMA
        at = _write_integer(text, at, int64(steps[TARGET, arc] - steps[SOURCE, arc]), int64(1)) + 2
        text[at - 2], text[at - 1] = _CLOSE, _COMMA
    text[at], text[at + 1], text[at + 2] = _CLOSE, _COMMA, _CLOSE
    return text[: at + 3]


@compiled_in_place
def _write_integer(text: Array, at: int, number: int, width: int) -> int:
    """Writes at least `width` digits from `at` on. Returns where they end."""
    while number >= _POWERS[width]:
        width += 1
    rest = np.uint32(number)
    for place in range(at + width - 1, at - 1, -1):
        text[np.uint64(place)], rest = _ZERO + rest % np.uint32(10), rest // np.uint32(10)
    return at + width


@compiled_in_place
def _write_number(text: Array, at: int, number: float) -> int:
    """Writes what the format `.8g` gives, from `at` on. Returns where that ends."""
    text[at], at, number = _MINUS, at + (number < 0), abs(number)
    if number == 1 or number < 1e-200:
        return _write_integer(text, at, int64(number), int64(1))
    exponent = int64(np.floor(np.log10(number)))
    digits = _rounded(number, _DIGITS - 1 - exponent)
    if digits >= 10**_DIGITS:
        digits, exponent = digits // 10, exponent + 1
    is_plain = -4 <= exponent < _DIGITS
    decimals = _DIGITS - 1 - exponent * is_plain
    while decimals and digits % 10 == 0:
        digits, decimals = digits // 10, decimals - 1
    whole = int64(digits / _POWERS[decimals])
    at = _write_integer(text, at, whole, int64(1))
    if decimals:
        text[at] = _POINT
        at = _write_integer(text, at + 1, digits - whole * int64(_POWERS[decimals]), decimals)
    if is_plain:
        return at
    text[at], text[at + 1] = _EXPONENT, _MINUS if exponent < 0 else _PLUS
    return _write_integer(text, at + 2, abs(exponent), int64(2))


@compiled_in_place
def _rounded(number: float, shift: int) -> int:
    """`number` times 10 ** `shift`, to the nearest integer."""
    scaled = number * _POWERS[shift] if shift >= 0 else number / _POWERS[-shift]
    if shift >= 0 and scaled - np.floor(scaled) == 0.5:
        # Rounding may have made this tie. The products of the number's halves are exact, so they show its true side.
        high = np.float64(np.float32(number))
        scaled += np.sign(high * _POWERS[shift] - scaled + (number - high) * _POWERS[shift]) / 4
    return int64(np.rint(scaled))
