"""Holds icetree's files to usd-core, Alembic, laspy, plyfile, trimesh and Pillow, in both directions."""

import csv
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import laspy
import numpy as np
import trimesh
from alembic3d import Abc, AbcGeom
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from plyfile import PlyData
from pxr import Usd, UsdGeom

POINTS = [[0.5, -1.25, 3], [2, 4, -6], [7, 8, 9.125]]
NAMES = ['say "hi"\\', "Größe\n2", "plain"]
CLOUD = """x,y,z,red,green,blue,Size,ID,Classification,Aim.x,Aim.y,Aim.z,Lit,Name
0.5,-1.25,3,255,51,0,0.25,7,2,1,0,0,true,"say ""hi""\\"
2,4,-6,0,0,255,0.5,8,9,0,1,0,false,"Größe
2"
7,8,9.125,0,0,0,1,-9,6,0,0,nan,true,plain
"""
HOUSE_POINTS = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.5, 1.5, 0]]
HOUSE = (
    "".join(f"v {x} {y} {z}\nvt {x} {y / 2}\n" for x, y, z in HOUSE_POINTS)
    + "vn 0 0 1\nusemtl brick\nf 1/1/1 2/2/1 3/3/1 4/4/1\ng roof\nf 4/4/1 3/3/1 5/5/1\n"
)
STRANDS = """ply
format ascii 1.0
element vertex 3
comment icetree attribute 3D-vector StrandPosition sx sy sz
property float x
property float y
property float z
property list uchar float sx
property list uchar float sy
property list uchar float sz
property float Size
end_header
0 0 0  2 0 0  2 0 1  2 0 0  0.5
5 0 0  0 0 0  9
1 -1 0  3 1 1 1  3 0 1 2  3 0 0 0  0.25
"""
ARC = "v 1 0 0\nv 1 1 0 0.5\nv 0 1 0\ncstype rat bspline\ndeg 2\ncurv 0 1 1 2 3\nparm u 0 0 0 1 1 1\nend\n"
RISE = {
    "icetree": 1,
    "execute": [
        {
            "node": "Set Data",
            "reference": "self.PointPosition",
            "value": {
                "node": "Multiply by Scalar",
                "value": "@self.PointPosition",
                "factor": {"node": "Current Frame"},
            },
        }
    ],
}


def columns(element, *names):
    return np.column_stack([element[name] for name in names])


class Files(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        samples = {"cloud.csv": CLOUD, "house.obj": HOUSE, "strands.ply": STRANDS, "arc.obj": ARC}
        for name, text in {**samples, "rise.json": json.dumps(RISE), "keep.json": '{"icetree": 1}'}.items():
            (self.folder / name).write_text(text, encoding="utf-8")

    def icetree(self, *arguments):
        command = [os.environ["ICETREE"], *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)

    def convert(self, source, target):
        self.icetree("convert", source, target)
        return str(self.folder / target)

    def test_plyfile_reads_points_and_polygons(self):
        vertex = PlyData.read(self.convert("cloud.csv", "a.ply"))["vertex"]
        assert_array_equal(columns(vertex, "x", "y", "z"), POINTS)
        assert_array_equal(columns(vertex, "red", "green", "ID", "Aim_x", "Lit")[0], [255, 51, 7, 1, 1])
        mesh = PlyData.read(self.convert("house.obj", "b.ply"))
        self.assertEqual([list(face) for face in mesh["face"]["vertex_indices"]], [[0, 1, 2, 3], [3, 2, 4]])
        assert_array_equal(mesh["sample"]["UVs_y"], [0, 0, 0.5, 0.5, 0.5, 0.5, 0.75])

    def test_csv_reads_back(self):
        with open(self.convert("cloud.csv", "a.csv"), encoding="utf-8-sig", newline="") as table:
            rows = list(csv.DictReader(table))
        self.assertEqual([row["Name"] for row in rows], NAMES)
        self.assertEqual([[float(row[axis]) for axis in "xyz"] for row in rows], POINTS)

    def test_trimesh_reads_meshes_and_clouds(self):
        for name in ["a.obj", "a.glb", "a.gltf"]:
            mesh = trimesh.load_mesh(self.convert("house.obj", name), process=False)
            self.assertAlmostEqual(mesh.area, 1.25, msg=name)
            assert_allclose(mesh.face_normals, [[0, 0, 1]] * 3)
            assert_allclose(mesh.visual.uv, mesh.vertices[:, :2] * [1, 0.5], err_msg=name)
        for name in ["b.ply", "b.glb"]:
            (cloud,) = trimesh.load_scene(self.convert("cloud.csv", name)).geometry.values()
            assert_array_equal(cloud.vertices, POINTS)
            assert_array_equal(cloud.colors[0], [255, 51, 0, 255])

    def test_trimeshs_files_are_read(self):
        ball = trimesh.creation.icosphere(2).apply_translation([1, 2, 3])
        for name, kind in [("a.stl", "stl"), ("b.stl", "stl_ascii"), ("a.glb", "glb"), ("a.ply", "ply")]:
            ball.export(self.folder / name, file_type=kind)
            again = trimesh.load_mesh(self.convert(name, "out.ply"), process=False)
            self.assertEqual(len(again.vertices), len(ball.vertices), name)
            assert_allclose(again.triangles, ball.triangles, atol=1e-6)

    def test_laspy_reads_points(self):
        for name in ["a.las", "a.laz"]:
            las = laspy.read(self.convert("cloud.csv", name))
            assert_allclose(las.xyz, POINTS, atol=1e-7)
            assert_allclose([las.header.mins, las.header.maxs], [np.min(POINTS, 0), np.max(POINTS, 0)], atol=1e-7)
            assert_array_equal(
                columns(las, "red", "green", "classification", "ID", "Aim.x")[0], [65535, 13107, 2, 7, 1]
            )

    def test_a_survey_survives_in_every_point_format(self):
        for point_format in range(11):
            header = laspy.LasHeader(point_format=point_format)
            header.offsets, header.scales = np.array([665000, 5155000, 0]), np.array([0.001] * 3)
            header.add_extra_dim(laspy.ExtraBytesParams("Echo", "u2", scales=np.array([0.5]), offsets=np.array([1])))
            las = laspy.LasData(header)
            las.xyz = np.array([[665187.521, 5155487.512, 241.7], [665187.522, 5155487.613, 241.8]])
            given = {"intensity": [1, 60000], "classification": [2, 31], "return_number": [1, 7], "Echo": [1.5, 9]}
            given |= {"withheld": [0, 1], "point_source_id": [300, 4], "user_data": [5, 6]}
            optional = {"gps_time": [3e8 + 0.5, 3e8 + 2], "red": [300, 65535], "scan_angle": [-2000, 17]}
            given |= {key: values for key, values in optional.items() if key in las.point_format.dimension_names}
            for key, values in given.items():
                las[key] = np.array(values)
            las.write(self.folder / "a.laz")
            self.icetree("run", "keep.json", "-i", "a.laz", "--recenter", "-o", "b.las")
            again = laspy.read(self.folder / "b.las")
            assert_allclose(again.xyz, las.xyz, rtol=0, atol=1e-6)
            for key, values in given.items():
                assert_array_equal(again[key], values, f"{key} in format {point_format}")

    def test_usd_holds_points(self):
        stage = Usd.Stage.Open(self.convert("cloud.csv", "a.usda"))
        points = UsdGeom.Points.Get(stage, "/Object/Points")
        assert_array_equal(points.GetPointsAttr().Get(), POINTS)
        assert_array_equal(points.GetWidthsAttr().Get(), [0.5, 1, 2])
        assert_array_equal(points.GetIdsAttr().Get(), [7, 8, -9])
        assert_allclose(points.GetDisplayColorPrimvar().Get()[0], [1, 0.2, 0])
        primvar = UsdGeom.PrimvarsAPI(points).GetPrimvar
        self.assertEqual((list(primvar("Name").Get()), list(primvar("Lit").Get())), (NAMES, [True, False, True]))
        assert_array_equal(primvar("Aim").Get()[2], [0, 0, np.nan])
        self.assertEqual(primvar("Aim").GetInterpolation(), "vertex")

    def test_usd_holds_meshes_strands_and_curves(self):
        stages = [Usd.Stage.Open(self.convert(it, f"{it}.usda")) for it in ["house.obj", "strands.ply", "arc.obj"]]
        mesh = UsdGeom.Mesh.Get(stages[0], "/Object/Mesh")
        assert_array_equal(mesh.GetFaceVertexCountsAttr().Get(), [4, 3])
        assert_array_equal(mesh.GetFaceVertexIndicesAttr().Get(), [0, 1, 2, 3, 3, 2, 4])
        primvars = {it.GetPrimvarName(): it for it in UsdGeom.PrimvarsAPI(mesh).GetPrimvarsWithValues()}
        self.assertEqual(
            {name: (it.GetInterpolation(), len(it.Get())) for name, it in primvars.items()},
            {
                "st": ("faceVarying", 7),
                "MaterialID": ("uniform", 2),
                "Materials": ("constant", 1),
                "cls_roof_IsElement": ("uniform", 2),
            },
        )
        strands = UsdGeom.BasisCurves.Get(stages[1], "/Object/Strands")
        assert_array_equal(strands.GetCurveVertexCountsAttr().Get(), [2, 4])
        assert_array_equal(list(strands.GetPointsAttr().Get())[2:], [[1, -1, 0], [1, 0, 0], [1, 1, 0], [1, 2, 0]])
        self.assertEqual((list(strands.GetWidthsAttr().Get()), strands.GetWidthsInterpolation()), ([1, 0.5], "uniform"))
        arc = UsdGeom.NurbsCurves.Get(stages[2], "/Object/Curves")
        assert_array_equal(arc.GetKnotsAttr().Get(), [0, 0, 0, 1, 1, 1])
        assert_array_equal(arc.GetPointWeightsAttr().Get(), [1, 0.5, 1])

    def test_alembic_holds_frames_of_a_mesh(self):
        self.icetree("run", "rise.json", "-i", "house.obj", "--frames", "2-4", "--fps", "25", "-o", "a.abc")
        archive = Abc.IArchive(str(self.folder / "a.abc"))
        mesh = AbcGeom.IPolyMesh(archive.getTop().getChild("Object"), "Mesh").getSchema()
        assert_allclose([mesh.getTimeSampling().getSampleTime(at) for at in range(3)], [0.08, 0.12, 0.16])
        sample = mesh.getValue(1)
        assert_array_equal([list(point) for point in sample.getPositions()], np.multiply(HOUSE_POINTS, 3))
        self.assertEqual((list(sample.getFaceCounts()), list(sample.getFaceIndices())), ([4, 3], [3, 2, 1, 0, 4, 2, 3]))
        self.assertEqual(list(mesh.getUVsParam().getExpandedValue().getVals()[4]), [0.5, 0.75])
        self.assertEqual(list(mesh.getFaceSetNames()), ["brick"])

    def test_alembic_holds_points_and_strands(self):
        archives = [Abc.IArchive(self.convert(it, f"{it}.abc")) for it in ["cloud.csv", "strands.ply"]]
        cloud, hair = (archive.getTop().getChild("Object") for archive in archives)
        points = AbcGeom.IPoints(cloud, "Points").getSchema()
        assert_array_equal([list(point) for point in points.getValue().getPositions()], POINTS)
        self.assertEqual(list(points.getWidthsParam().getExpandedValue().getVals()), [0.5, 1, 2])
        kinds = AbcGeom.IInt32GeomParam(points.getArbGeomParams(), "Classification")
        self.assertEqual(list(kinds.getExpandedValue().getVals()), [2, 9, 6])
        strands = AbcGeom.ICurves(hair, "Strands").getSchema().getValue()
        self.assertEqual(list(strands.getCurvesNumVertices()), [2, 4])

    def test_frames_become_time_samples_and_animations(self):
        outputs = ["-o", "a.usda", "-o", "a.gif", "-o", "a.#.png"]
        self.icetree("run", "rise.json", "-i", "cloud.csv", "--frames", "2-4", "--fps", "25", *outputs)
        stage = Usd.Stage.Open(str(self.folder / "a.usda"))
        points = UsdGeom.Points.Get(stage, "/Object/Points").GetPointsAttr()
        self.assertEqual((points.GetTimeSamples(), stage.GetTimeCodesPerSecond()), ([2, 3, 4], 25))
        assert_array_equal(points.Get(3), np.multiply(POINTS, 3))
        with Image.open(self.folder / "a.gif") as gif, Image.open(self.folder / "a.3.png") as png:
            self.assertEqual((gif.n_frames, gif.info["duration"], png.size), (3, 40, (1280, 960)))


if __name__ == "__main__":
    unittest.main()
