"""numba: parallel fastmath loops, in 32-bit floats throughout."""

import math

import numba
import numpy as np
from numba import prange

import workload as w
from numba_flock import flock
from numba_solvers import cloth, relax, strands
from numba_tools import f32, kernel, sort_into_cells

__all__ = ["cloth", "cylinder", "flock", "initialise", "neighbours", "relax", "step", "strands", "waves"]


def initialise(_device: str) -> str:
    return f"numba {numba.__version__}"


@kernel
def waves_kernel(xs: w.Floats, ys: w.Floats, zs: w.Floats) -> None:
    height, frequency = f32(w.WAVE_HEIGHT), f32(w.WAVE_FREQUENCY)
    for i in prange(len(xs)):
        x, y, z = xs[i], ys[i], zs[i]
        for k in range(w.WAVE_ROUNDS):
            phase = f32(w.WAVE_PHASE * k)
            x, y, z = (
                x + height * math.sin(frequency * y + phase),
                y + height * math.sin(frequency * z + phase),
                z + height * math.sin(frequency * x + phase),
            )
        xs[i], ys[i], zs[i] = x, y, z


def waves(start: w.Attributes) -> w.Case:
    p = w.columns(start["PointPosition"])
    return w.Case(lambda: waves_kernel(*p), lambda: {"PointPosition": p.T})


@kernel
def cylinder_kernel(xs: w.Floats, ys: w.Floats, zs: w.Floats) -> None:
    rows, around = xs.shape
    turn, rise = f32(2 * math.pi / (around - 1)), f32(4 / (rows - 1))
    for row in prange(rows):
        for i in range(around):
            xs[row, i] = math.sin(f32(i) * turn)
            ys[row, i] = math.cos(f32(i) * turn)
            zs[row, i] = f32(row) * rise - f32(2)


def cylinder(start: w.Attributes) -> w.Case:
    side = w.cylinder_side(start)
    p = np.empty((3, side, side), np.float32)
    return w.Case(lambda: cylinder_kernel(*p), lambda: {"PointPosition": p.reshape(3, -1).T})


@kernel
def step_kernel(x: w.Floats, y: w.Floats, z: w.Floats, vx: w.Floats, vy: w.Floats, vz: w.Floats) -> None:
    dt = f32(w.TIME_STEP)
    for i in prange(len(x)):
        vy[i] += f32(w.GRAVITY) * dt
        x[i] += vx[i] * dt
        y[i] += vy[i] * dt
        z[i] += vz[i] * dt


def step(start: w.Attributes) -> w.Case:
    p, v = w.columns(start["PointPosition"]), w.columns(start["PointVelocity"])
    return w.Case(lambda: step_kernel(*p, *v), lambda: {"PointPosition": p.T, "PointVelocity": v.T})


@kernel
def neighbours_kernel(p: w.Floats, centres: w.Floats) -> None:
    count, radius = p.shape[1], f32(w.RADIUS)
    cell_of, strides, starts, order = sort_into_cells(p, radius)
    xs, ys, zs = p[0][order], p[1][order], p[2][order]
    for i in prange(count):
        x = y = z = found = f32(0)
        for row in range(9):
            middle = cell_of[order[i]] + (row // 3 - 1) * strides[2] + (row % 3 - 1) * strides[1]
            for j in range(starts[middle - 1], starts[middle + 2]):
                near = f32((xs[j] - xs[i]) ** 2 + (ys[j] - ys[i]) ** 2 + (zs[j] - zs[i]) ** 2 <= radius * radius)
                x, y, z, found = x + near * xs[j], y + near * ys[j], z + near * zs[j], found + near
        centres[0, order[i]], centres[1, order[i]], centres[2, order[i]] = x / found, y / found, z / found
    for i in prange(count):
        for axis in range(3):
            p[axis, i] += f32(w.BLEND) * (centres[axis, i] - p[axis, i])


def neighbours(start: w.Attributes) -> w.Case:
    p = w.columns(start["PointPosition"])
    centres = np.empty_like(p)
    return w.Case(lambda: neighbours_kernel(p, centres), lambda: {"PointPosition": p.T, "Centre": centres.T})
