"""numba on the flock, with a grid of cells for the search."""

import numpy as np
from numba import prange

import workload as w
from numba_tools import ZERO, Vector, f32, helper, kernel, length, moved, sort_into_cells, squared_length


@helper
def pull_towards(offset: Vector) -> np.float32:
    """Cohesion and separation together, as a multiple of the offset to a neighbour."""
    return f32(f32(w.COHESION) + f32(w.SEPARATION) / (squared_length(offset) + f32(w.CROWDING_SOFTNESS)))


@helper
def steered(velocity: Vector, total: Vector, neighbours: np.float32) -> Vector:
    wanted = moved(velocity, total, f32(1) / neighbours)
    direction: Vector = moved(ZERO, wanted, f32(1) / length(wanted))
    return direction


@kernel
def fly(p: w.Floats, v: w.Floats) -> None:
    cell_of, strides, starts, order = sort_into_cells(p, f32(w.SIGHT))
    xs, ys, zs = p[0][order], p[1][order], p[2][order]
    vxs, vys, vzs = v[0][order], v[1][order], v[2][order]
    for i in prange(len(order)):
        bird = order[i]
        total = ZERO
        found = f32(0)
        for row in range(9):
            middle = cell_of[bird] + (row // 3 - 1) * strides[2] + (row % 3 - 1) * strides[1]
            for j in range(starts[middle - 1], starts[middle + 2]):
                offset = (xs[j] - xs[i], ys[j] - ys[i], zs[j] - zs[i])
                near = f32(squared_length(offset) <= f32(w.SIGHT**2))
                total = moved(total, offset, near * pull_towards(offset))
                total = moved(total, (vxs[j], vys[j], vzs[j]), near * f32(w.ALIGNMENT))
                found += near
        velocity = steered((vxs[i], vys[i], vzs[i]), total, found)
        v[0, bird], v[1, bird], v[2, bird] = velocity
        p[0, bird], p[1, bird], p[2, bird] = moved((xs[i], ys[i], zs[i]), velocity, f32(w.TIME_STEP))


def flock(start: w.Attributes) -> w.Case:
    p = w.columns(start["PointPosition"])
    v = w.columns(start["PointVelocity"])
    return w.Case(lambda: fly(p, v), lambda: {"PointPosition": p.T, "PointVelocity": v.T})
