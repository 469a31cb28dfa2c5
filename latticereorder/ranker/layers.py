"""The arithmetic of a layer. One pass gives the product, the bias and the rectifier, where NumPy takes three."""

from typing import Any

import numpy as np

from latticereorder.ranker.parameters import HIDDEN_WIDTH, OUTPUTS
from latticereorder.runtime.compiled import IS_INTERPRETED, Array, compiled, compiled_in_place, int64
from latticereorder.runtime.vectors import fused, load, maximum, minimum, store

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


LINEAR, RECTIFIED = -np.inf, 0.0
#: Six rows of 16 sums fill twelve of AVX2's sixteen registers.
_ROWS, _LANES = 6, 16


@compiled
def affine(values: Array, weights: Array, floor: float) -> Array:
    """`values` times `weights`, whose last row is the bias, and at least `floor`. Their width is a multiple of 16."""
    result = aligned(len(values), weights.shape[1])
    _multiply(values, weights, np.float32(floor), result)
    return result


@compiled_in_place
def _multiply(values: Array, weights: Array, floor: np.float32, result: Array) -> None:
    """Fills `affine`'s result, a tile at a time. The last tile repeats the last row where it has too few."""
    last, depth, panels = len(values) - 1, values.shape[1], weights.shape[1] // _LANES
    for a in range(0, len(values), _ROWS):
        b, c, d, e, f = min(a + 1, last), min(a + 2, last), min(a + 3, last), min(a + 4, last), min(a + 5, last)
        of_a, of_b, of_c, of_d, of_e, of_f = values[a], values[b], values[c], values[d], values[e], values[f]
        for panel in range(panels):
            sum_a = sum_b = sum_c = sum_d = sum_e = sum_f = load(weights, depth * panels + panel, _LANES)
            for unit in range(depth):
                row = load(weights, unit * panels + panel, _LANES)
                sum_a, sum_b = fused(of_a[unit], row, sum_a), fused(of_b[unit], row, sum_b)
                sum_c, sum_d = fused(of_c[unit], row, sum_c), fused(of_d[unit], row, sum_d)
                sum_e, sum_f = fused(of_e[unit], row, sum_e), fused(of_f[unit], row, sum_f)
            store(result, a * panels + panel, maximum(sum_a, floor))
            store(result, b * panels + panel, maximum(sum_b, floor))
            store(result, c * panels + panel, maximum(sum_c, floor))
            store(result, d * panels + panel, maximum(sum_d, floor))
            store(result, e * panels + panel, maximum(sum_e, floor))
            store(result, f * panels + panel, maximum(sum_f, floor))


@compiled
def output_layer(values: Array, weights: Array) -> Array:
    """`affine` for the last layer, which is narrower than a tile. The shape is (pairs, OUTPUTS)."""
    result = aligned(len(values), int64(OUTPUTS))
    for pair in range(len(values)):
        even = load(weights, HIDDEN_WIDTH, OUTPUTS)
        odd = even * 0
        for unit in range(0, HIDDEN_WIDTH, 2):
            even = fused(values[pair, unit], load(weights, unit, OUTPUTS), even)
            odd = fused(values[pair, unit + 1], load(weights, unit + 1, OUTPUTS), odd)
        store(result, pair, even + odd)
    return result


@compiled_in_place
def tanh_in_place(values: Array) -> None:
    """Replaces each value by its hyperbolic tangent, within 0.0001. Their number is a multiple of 8."""
    for row in range(values.size // 8):
        # Lambert's continued fraction, cut off after seven terms, reaches 1 at 4.97.
        x: Any = minimum(maximum(load(values, row, 8), -4.97), 4.97)
        square = x * x
        above = fused(square, fused(square, square + 378, 17325), 135135)
        below = fused(square, fused(square, fused(28, square, 3150), 62370), 135135)
        store(values, row, x * above / below)


def sigmoids(scores: Array) -> Array:
    halves = 0.5 * scores
    tanh_in_place(halves)
    return 0.5 + 0.5 * halves


if IS_INTERPRETED:
    globals().update(
        affine=lambda values, weights, floor: np.maximum(values @ weights[:-1] + weights[-1], np.float32(floor)),
        output_layer=lambda values, weights: values @ weights[:-1] + weights[-1],
        tanh_in_place=lambda values: np.tanh(values, out=values),
    )
