"""SciPy's k-d tree for the search, and numba for the arithmetic on what it finds."""

import numba
import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.spatial import cKDTree

import workload as w
from numba_flock import pull_towards, steered
from numba_tools import difference, f32, helper, load, moved, store


def initialise(_device: str) -> str:
    return f"SciPy {scipy.__version__}; numba {numba.__version__}"


@helper
def fly(p: w.Floats, v: w.Floats, pairs: NDArray[np.intp]) -> None:
    """Visits each pair once, for both of its birds. A bird is among its own neighbours."""
    totals = v * f32(w.ALIGNMENT)
    found = np.ones(len(p), np.float32)
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        offset = difference(load(p, b), load(p, a))
        pull = pull_towards(offset)
        store(totals, a, moved(moved(load(totals, a), offset, pull), load(v, b), f32(w.ALIGNMENT)))
        store(totals, b, moved(moved(load(totals, b), offset, -pull), load(v, a), f32(w.ALIGNMENT)))
        found[a] += 1
        found[b] += 1
    for i in range(len(p)):
        store(v, i, steered(load(v, i), load(totals, i), found[i]))
        store(p, i, moved(load(p, i), load(v, i), f32(w.TIME_STEP)))


def flock(start: w.Attributes) -> w.Case:
    p = start["PointPosition"].copy()
    v = start["PointVelocity"].copy()

    def run() -> None:
        tree = cKDTree(p, balanced_tree=False, compact_nodes=False)
        fly(p, v, tree.query_pairs(w.SIGHT, output_type="ndarray"))

    return w.Case(run, lambda: {"PointPosition": p, "PointVelocity": v})


@helper
def weigh(distances: NDArray[np.float64], weights: w.Floats) -> None:
    for i in range(len(distances)):
        total = f32(0)
        for rank in range(w.NEAREST_COUNT):
            weights[i, rank] = f32(1) / (f32(distances[i, rank]) + f32(w.WEIGHT_SOFTNESS))
            total += weights[i, rank]
        for rank in range(w.NEAREST_COUNT):
            weights[i, rank] /= total


def nearest(start: w.Attributes) -> w.Case:
    """The tree is built once, outside the timing, as icetree keeps its index."""
    tree = cKDTree(start["PointPosition"])
    probes = start["Probe"].astype(np.float64)
    result: w.Attributes = {"Weights": np.empty((len(probes), w.NEAREST_COUNT), np.float32)}

    def run() -> None:
        distances, result["Nearest"] = tree.query(probes, w.NEAREST_COUNT, workers=-1)
        weigh(distances, result["Weights"])

    return w.Case(run, lambda: result)
