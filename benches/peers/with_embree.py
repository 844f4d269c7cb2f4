"""Embree for the rays, and libigl's tree of boxes for the closest points. Both trees are built outside the timing."""

from importlib.metadata import version

import igl
import numpy as np
from embreex import mesh_construction, rtcore_scene

import workload as w


def initialise(_device: str) -> str:
    return f"embreex {version('embreex')}; libigl {version('libigl')}"


def shrinkwrap(start: w.Attributes) -> w.Case:
    points = start["PointPosition"]
    # The torus's quadrilaterals are flat, so either diagonal gives the same surface.
    triangles = start["Polygons"][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    scene = rtcore_scene.EmbreeScene()
    mesh_construction.TriangleMesh(scene, points, np.ascontiguousarray(triangles, np.int32))
    mesh = points.astype(np.float64), np.ascontiguousarray(triangles, np.int64)
    boxes = igl.AABB()
    boxes.init(*mesh)

    # The sheet's points come before the torus's.
    origins = points[: np.count_nonzero(start["Free"])]
    directions = np.tile(np.array(w.RAY, np.float32), (len(origins), 1))
    wrapped = np.zeros_like(points)
    sheet = wrapped[: len(origins)]

    def run() -> None:
        distances = scene.run(origins, directions, query="DISTANCE")
        # A miss is given as a vast distance.
        missed = np.flatnonzero(distances > 1e30)
        np.multiply(directions, distances[:, None], out=sheet)
        np.add(sheet, origins, out=sheet)
        sheet[missed] = boxes.squared_distance(*mesh, origins[missed].astype(np.float64))[2]

    return w.Case(run, lambda: {"Wrapped": wrapped})
