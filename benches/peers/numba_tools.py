"""What the numba peers share: the compiler's settings, vectors as tuples, and a grid of cells."""

import math
from typing import Any

import numba
import numpy as np
from numba import prange
from numpy.typing import NDArray

import workload as w

f32 = np.float32
kernel = numba.njit(parallel=True, fastmath=True, error_model="numpy")
helper = numba.njit(fastmath=True, error_model="numpy")

Vector = tuple[Any, Any, Any]
"""Three 32-bit floats, which numba keeps in registers."""
ZERO = (f32(0), f32(0), f32(0))


@helper
def load(rows: w.Floats, index: int) -> Vector:
    return rows[index, 0], rows[index, 1], rows[index, 2]


@helper
def store(rows: w.Floats, index: int, vector: Vector) -> None:
    rows[index, 0], rows[index, 1], rows[index, 2] = vector


@helper
def moved(start: Vector, direction: Vector, amount: np.float32) -> Vector:
    return start[0] + direction[0] * amount, start[1] + direction[1] * amount, start[2] + direction[2] * amount


@helper
def difference(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def squared_length(vector: Vector) -> np.float32:
    return f32(vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2])


@helper
def length(vector: Vector) -> np.float32:
    return f32(math.sqrt(squared_length(vector)))


@kernel
def sort_into_cells(
    p: w.Floats, radius: np.float32
) -> tuple[NDArray[np.int32], NDArray[np.int32], w.Indices, w.Indices]:
    """Sorts points, given as a row per axis, into cells one radius wide: three cells along x are one run of memory.

    Gives each point's cell, the step between cells on each axis, where each cell starts, and the points in order.
    """
    count = p.shape[1]
    cell_of = np.zeros(count, np.int32)
    strides = np.ones(4, np.int32)
    for axis in range(3):
        # A margin of empty cells spares the search any test for the border.
        low = p[axis].min() - f32(1.5) * radius
        strides[axis + 1] = strides[axis] * (int((p[axis].max() - low) / radius) + 3)
        for i in prange(count):
            cell_of[i] += int((p[axis, i] - low) / radius) * strides[axis]
    starts = np.zeros(strides[3] + 2, np.uint32)
    for i in range(count):
        starts[cell_of[i] + 2] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    order = np.empty(count, np.uint32)
    for i in range(count):
        order[starts[cell_of[i] + 1]] = i
        starts[cell_of[i] + 1] += 1
    return cell_of, strides, starts, order
