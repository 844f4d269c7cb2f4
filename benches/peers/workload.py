"""What every peer is given and must give back. The constants are those of the graphs in ../workloads."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Indices = NDArray[np.uint32]
Attributes = dict[str, NDArray[Any]]
"""Arrays by ICE's attribute names, with a row for each point. A mesh also has "Polygons", a row of corners each."""

FIRST_CALL_POINTS = 10_000
TIME_STEP = 1 / 24
GRAVITY = -9.8
WAVE_ROUNDS = 8
WAVE_HEIGHT = 0.1
WAVE_FREQUENCY = math.radians(100)
WAVE_PHASE = math.radians(60)
RADIUS = 0.0424
BLEND = 0.01
# Hash grids have cells one radius wide, and wrap around after this many on each axis.
GRID_SIDE = 64
SOLVER_ROUNDS = 10
RELAX_BLEND = 0.5
CLOTH_STIFFNESS = 0.8
# How far gravity moves a point in one Verlet step.
FALL = -0.017
SIGHT = 1.0
COHESION = 0.05
SEPARATION = -0.05
ALIGNMENT = 0.1
CROWDING_SOFTNESS = 0.01
RAY = (0.1, -1.0, 0.2)
STRAND_ROUNDS = 5
SEGMENT_LENGTH = 0.1
NEAREST_COUNT = 8
WEIGHT_SOFTNESS = 0.001


class Workload(NamedTuple):
    """The attributes that a peer starts from, those that are compared after one step, and how closely."""

    given: tuple[str, ...]
    checked: tuple[str, ...]
    tolerance: float = 1e-4
    stray_share: float = 0
    """The share of points that may differ by more, where rounding decides what a search finds."""
    stray_limit: float = math.inf
    restarts: bool = False
    """Whether each round begins at the start state, as icetree's does, because a step's work depends on the state."""


POSITION = ("PointPosition",)
MOTION = (*POSITION, "PointVelocity")
MESH = (*POSITION, "Polygons")
WORKLOADS = {
    "waves": Workload(POSITION, POSITION),
    "cylinder": Workload(POSITION, POSITION),
    "step": Workload(MOTION, MOTION),
    "neighbours": Workload(POSITION, (*POSITION, "Centre"), stray_share=1e-4, stray_limit=RADIUS),
    "relax": Workload(MESH, POSITION),
    "cloth": Workload((*MESH, "Free"), POSITION),
    "flock": Workload(MOTION, MOTION, stray_share=1e-3, stray_limit=0.1, restarts=True),
    "shrinkwrap": Workload((*MESH, "Free"), ("Wrapped",), tolerance=1e-3, stray_share=1e-3),
    "strands": Workload((*POSITION, "StrandPosition"), ("StrandPosition",)),
    "nearest": Workload((*POSITION, "Probe"), ("Nearest", "Weights"), stray_share=1e-3),
}


class Case(NamedTuple):
    """One workload, with its data already in the peer's own memory and layout."""

    run: Callable[[], object]
    """Evaluates once, and returns when the device has finished. This alone is timed."""
    result: Callable[[], Attributes]


def columns(vectors: Floats) -> Floats:
    """A copy with one row per component, the layout that vectorises."""
    return np.array(vectors.T, order="C")


def cylinder_side(start: Attributes) -> int:
    """The cylinder is square, and its start state gives only the number of points."""
    return math.isqrt(len(start["PointPosition"]))
