"""NURBS curves over an object's points."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._attribute import as_array, flat_integers
from ._native import Error

# Degree, points, weights and knots.
Parts = tuple[int, list[int], list[float], list[float]]


class Curve:
    """One NURBS curve, whose control points are the points of an object that `points` lists.

    As in a scene file, the degree is 3 unless there are too few points, the weights are 1, and the knots are evenly
    spaced and clamped, so that it starts and ends on a point. It is checked when it is given to an object.
    """

    __slots__ = ("degree", "knots", "points", "weights")
    degree: int
    points: NDArray[np.int64]
    weights: NDArray[np.float64]
    knots: NDArray[np.float64]

    def __init__(
        self,
        points: ArrayLike,
        degree: int | None = None,
        weights: ArrayLike | None = None,
        knots: ArrayLike | None = None,
    ) -> None:
        self.points = indices(points).astype(np.int64)
        count = len(self.points)
        self.degree = min(max(count - 1, 1), 3) if degree is None else operator.index(degree)
        self.weights = np.ones(count) if weights is None else numbers("weights", weights)
        self.knots = clamped_knots(count, self.degree) if knots is None else numbers("knots", knots)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and to_parts(self) == to_parts(other)

    def __repr__(self) -> str:
        return f"<icetree.Curve: degree {self.degree}, {len(self.points):,} points>"


def to_parts(curve: Curve) -> Parts:
    if not isinstance(curve, Curve):
        raise TypeError(f"a curve must be an icetree.Curve, not {type(curve).__name__}")
    (degree,) = flat_integers("degree", as_array("degree", [curve.degree]), np.uint32).tolist()
    weights = numbers("weights", curve.weights)
    knots = numbers("knots", curve.knots)
    return degree, indices(curve.points).tolist(), weights.tolist(), knots.tolist()


def from_parts(parts: Parts) -> Curve:
    degree, points, weights, knots = parts
    return Curve(points, degree, weights, knots)


def clamped_knots(count: int, degree: int) -> NDArray[np.float64]:
    # A degree out of this range is refused later, and must not size the array.
    degree = min(max(degree, 0), count)
    return np.arange(-degree, count + 1, dtype=np.float64).clip(0, count - degree)


def row(name: str, values: ArrayLike) -> NDArray[Any]:
    array = as_array(name, values)
    if array.ndim != 1 or array.dtype.kind == "U":
        raise Error(f"a curve's `{name}` must be a flat list of numbers")
    return array


def indices(points: ArrayLike) -> NDArray[np.uint32]:
    return flat_integers("points", row("points", points), np.uint32)


def numbers(name: str, values: ArrayLike) -> NDArray[np.float64]:
    return row(name, values).astype(np.float64)
