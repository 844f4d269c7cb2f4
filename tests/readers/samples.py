"""Has other programs write one small house, which the Rust tests and the fuzzers start from. Usage: samples.py FOLDER"""

import base64
import json
import os
import sys
from pathlib import Path

import DracoPy
import imath
import meshoptimizer
import numpy as np
import pye57
from alembic3d import Abc, AbcCoreAbstract, AbcGeom
from pxr import Sdf, Usd, UsdGeom, UsdUtils

POINTS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.5, 1.5, 0]], "<f4")
POLYGONS = [[0, 1, 2, 3], [3, 2, 4]]
TRIANGLES = np.array([[0, 1, 2], [0, 2, 3], [3, 2, 4]], "<u4")


def write_usd():
    """It stands at z = 5, and is twice as large on frame 3 as on frame 1."""
    stage = Usd.Stage.CreateNew("house.usdc")
    UsdGeom.Xform.Define(stage, "/set").AddTranslateOp().Set((0, 0, 5))
    mesh = UsdGeom.Mesh.Define(stage, "/set/house")
    mesh.CreatePointsAttr().Set(POINTS, 1)
    mesh.GetPointsAttr().Set(2 * POINTS, 3)
    mesh.CreateFaceVertexCountsAttr([len(polygon) for polygon in POLYGONS])
    mesh.CreateFaceVertexIndicesAttr([point for polygon in POLYGONS for point in polygon])
    heat = UsdGeom.PrimvarsAPI(mesh).CreatePrimvar("Heat", Sdf.ValueTypeNames.FloatArray, "vertex")
    heat.Set([0.5, 7])
    heat.SetIndices([0, 0, 0, 0, 1])
    stage.Save()
    UsdUtils.CreateNewUsdzPackage("house.usdc", "house.usdz")


def filled(kind, items):
    array = kind(len(items))
    for at, item in enumerate(items):
        array[at] = item
    return array


def write_alembic():
    """As the stage. The archive is finished when its objects are dropped, on return."""
    archive = Abc.OArchive("house.abc")
    sampling = archive.addTimeSampling(AbcCoreAbstract.TimeSampling(2 / 24, 1 / 24))
    parent, place = AbcGeom.OXform(archive.getTop(), "set"), AbcGeom.XformSample()
    place.setTranslation(imath.V3d(0, 0, 5))
    parent.getSchema().set(place)
    mesh = AbcGeom.OPolyMesh(parent, "house", sampling)
    corners = filled(imath.IntArray, [point for polygon in POLYGONS for point in reversed(polygon)])
    counts = filled(imath.IntArray, [len(polygon) for polygon in POLYGONS])
    for points in (POINTS, 2 * POINTS):
        positions = filled(imath.V3fArray, [imath.V3f(*point) for point in points.tolist()])
        mesh.getSchema().set(AbcGeom.OPolyMeshSchemaSample(positions, corners, counts))


def write_e57():
    """Its points at z = 5, the second of which is invalid."""
    scan = dict(zip(("cartesianX", "cartesianY", "cartesianZ"), POINTS.T.astype(float, order="C"), strict=True))
    scan |= {"intensity": np.arange(5) / 4, "cartesianInvalidState": np.array([0, 2, 0, 0, 0], "int8")}
    scan |= {f"color{name}": np.full(5, value, "uint8") for name, value in [("Red", 255), ("Green", 51), ("Blue", 0)]}
    with pye57.E57("house.e57", mode="w") as file:
        file.write_scan_raw(scan, rotation=np.array([1.0, 0, 0, 0]), translation=np.array([0, 0, 5.0]))


def write_gltf(name, blob, views, accessors, primitive):
    root = {"asset": {"version": "2.0"}, "meshes": [{"primitives": [primitive]}]}
    root |= {"accessors": accessors, "bufferViews": views}
    root["buffers"] = [{"byteLength": len(blob), "uri": "data:;base64," + base64.b64encode(blob).decode()}]
    Path(name).write_text(json.dumps(root) + "\n", encoding="utf-8")


def write_meshopt(name, points, triangles, version, mode="TRIANGLES"):
    meshoptimizer.encode_vertex_version(version)
    encode = meshoptimizer.encode_index_buffer if mode == "TRIANGLES" else meshoptimizer.encode_index_sequence
    parts = [(meshoptimizer.encode_vertex_buffer(points), len(points), 12, "ATTRIBUTES", 5126, "VEC3")]
    parts += [(encode(triangles.ravel()), triangles.size, 4, mode, 5125, "SCALAR")]
    blob, views, accessors = b"", [], []
    for data, count, stride, kind, component, shape in parts:
        packed = {"buffer": 0, "byteOffset": len(blob), "byteLength": len(data)}
        packed |= {"byteStride": stride, "count": count, "mode": kind}
        accessors.append({"bufferView": len(views), "componentType": component, "count": count, "type": shape})
        views.append({"buffer": 0, "byteLength": stride * count, "extensions": {"KHR_meshopt_compression": packed}})
        blob += data
    write_gltf(name, blob, views, accessors, {"attributes": {"POSITION": 0}, "indices": 1})


def write_draco():
    blob = DracoPy.encode(POINTS, TRIANGLES, quantization_bits=16, compression_level=7)
    accessors = [{"componentType": 5126, "count": 5, "type": "VEC3"}]
    accessors += [{"componentType": 5125, "count": 9, "type": "SCALAR"}]
    packed = {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}}
    primitive = {"attributes": {"POSITION": 0}, "indices": 1, "extensions": packed}
    write_gltf("draco.gltf", blob, [{"buffer": 0, "byteLength": len(blob)}], accessors, primitive)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    write_usd()
    write_alembic()
    write_e57()
    write_draco()
    for number in (0, 1):
        write_meshopt(f"meshopt{number}.gltf", POINTS, TRIANGLES, number)
