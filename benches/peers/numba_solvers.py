"""numba on the iterated solvers. A mesh's adjacency is built once, outside the timing, as icetree keeps its own."""

import numpy as np
from numba import prange

import workload as w
from numba_tools import ZERO, difference, f32, helper, kernel, length, load, moved, store


def adjacency(start: w.Attributes) -> tuple[w.Indices, w.Indices]:
    """Point i shares an edge with each of others[starts[i] : starts[i + 1]]."""
    count = len(start["PointPosition"])
    corners = start["Polygons"].astype(np.int64)
    following = np.roll(corners, -1, axis=1)
    edges = np.unique([corners * count + following, following * count + corners])
    owners, others = np.divmod(edges, count)
    return np.searchsorted(owners, np.arange(count + 1)).astype(np.uint32), others.astype(np.uint32)


@kernel
def smooth(p: w.Floats, out: w.Floats, starts: w.Indices, others: w.Indices) -> None:
    for i in prange(len(p)):
        total = ZERO
        for edge in range(starts[i], starts[i + 1]):
            total = moved(total, load(p, others[edge]), f32(1))
        kept = moved(ZERO, load(p, i), f32(1 - w.RELAX_BLEND))
        store(out, i, moved(kept, total, f32(w.RELAX_BLEND) / f32(starts[i + 1] - starts[i])))


def relax(start: w.Attributes) -> w.Case:
    p = start["PointPosition"].copy()
    spare = np.empty_like(p)
    starts, others = adjacency(start)

    def run() -> None:
        for _ in range(w.SOLVER_ROUNDS // 2):
            smooth(p, spare, starts, others)
            smooth(spare, p, starts, others)

    return w.Case(run, lambda: {"PointPosition": p})


@helper
def verlet(p: w.Floats, before: w.Floats, i: int) -> None:
    now = load(p, i)
    x, y, z = moved(now, difference(now, load(before, i)), f32(1))
    store(p, i, (x, y + f32(w.FALL), z))
    store(before, i, now)


@kernel
def fall(p: w.Floats, before: w.Floats, free: w.Indices) -> None:
    for i in prange(len(p)):
        if free[i]:
            verlet(p, before, i)


@kernel
def tighten(p: w.Floats, out: w.Floats, free: w.Indices, starts: w.Indices, others: w.Indices, rest: w.Floats) -> None:
    for i in prange(len(p)):
        here = load(p, i)
        pull = ZERO
        if free[i]:
            for edge in range(starts[i], starts[i + 1]):
                along = difference(load(p, others[edge]), here)
                pull = moved(pull, along, f32(1) - rest[edge] / length(along))
        store(out, i, moved(here, pull, f32(w.CLOTH_STIFFNESS) / f32(starts[i + 1] - starts[i])))


def cloth(start: w.Attributes) -> w.Case:
    p = start["PointPosition"].copy()
    before = p.copy()
    spare = np.empty_like(p)
    free = start["Free"]
    starts, others = adjacency(start)
    rest = np.linalg.norm(p[others] - np.repeat(p, np.diff(starts), axis=0), axis=1)

    def run() -> None:
        fall(p, before, free)
        for _ in range(w.SOLVER_ROUNDS // 2):
            tighten(p, spare, free, starts, others, rest)
            tighten(spare, p, free, starts, others, rest)

    return w.Case(run, lambda: {"PointPosition": p})


@kernel
def swing(roots: w.Floats, positions: w.Floats, befores: w.Floats) -> None:
    for strand in prange(len(roots)):
        p = positions[strand]
        before = befores[strand]
        for i in range(len(p)):
            verlet(p, before, i)
        for _ in range(w.STRAND_ROUNDS):
            inner = load(p, 0)
            for i in range(1, len(p)):
                outer = load(p, i)
                along = difference(outer, inner)
                share = f32(0.5) - f32(w.SEGMENT_LENGTH / 2) / length(along)
                store(p, i - 1, moved(inner, along, share))
                inner = moved(outer, along, -share)
            store(p, len(p) - 1, inner)
            store(p, 0, load(roots, strand))


def strands(start: w.Attributes) -> w.Case:
    positions = start["StrandPosition"].copy()
    befores = positions.copy()
    return w.Case(lambda: swing(start["PointPosition"], positions, befores), lambda: {"StrandPosition": positions})
