"""Imports icetree's USD and Alembic files in Blender. Usage, with a Python that has bpy: blender.py BINARY"""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import bpy
import numpy as np
from numpy.testing import assert_allclose

POINTS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.5, 1.5, 0]])
CLOUD = "x,y,z,red,green,blue,Size,Heat,Kind,Aim.x,Aim.y,Aim.z\n" + "".join(
    f"{x},{y},{z},255,51,0,{at + 1}.5,{at}.25,{at},0,{at},1\n" for at, (x, y, z) in enumerate(POINTS)
)
HOUSE = "".join(f"v {x} {y} {z} 1 0.2 0\nvt {x} {y / 2}\n" for x, y, z in POINTS)
HOUSE += "usemtl brick\nf 1/1 2/2 3/3 4/4\nusemtl tile\nf 4/4 3/3 5/5\n"
GROW = {"node": "Multiply by Scalar", "value": "@self.PointPosition", "factor": {"node": "Current Frame"}}


def upright(points):
    """Blender turns a file whose Y is up."""
    return np.asarray(points)[:, [0, 2, 1]] * [1, -1, 1]


def values(data, name):
    attribute = data.attributes[name]
    field = {"FLOAT_VECTOR": "vector", "FLOAT_COLOR": "color", "BYTE_COLOR": "color_srgb"}.get(
        attribute.data_type, "value"
    )
    return np.array([getattr(item, field) for item in attribute.data])


def in_world(shape):
    matrix = np.array(shape.matrix_world)
    return values(shape.data, "position") @ matrix[:3, :3].T + matrix[:3, 3]


class Blender(unittest.TestCase):
    def load(self, source, output, settings):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        steps = [{"node": "Set Data", "reference": f"self.{name}", "value": value} for name, value in settings.items()]
        scene = {"icetree": 1, "objects": {"self": {"file": source}, "hut": {"file": "house.obj"}}}
        texts = {"graph.json": json.dumps({"icetree": 1, "execute": steps}), "scene.json": json.dumps(scene)}
        for name, text in {**texts, "cloud.csv": CLOUD, "house.obj": HOUSE}.items():
            (folder / name).write_text(text)
        arguments = ["run", "graph.json", "--scene", "scene.json", "--frames", "1-3", "--device", "cpu", "-o", output]
        subprocess.run([BINARY, *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        bpy.ops.wm.read_factory_settings(use_empty=True)
        if output.endswith(".abc"):
            bpy.ops.wm.alembic_import(filepath=str(folder / output), as_background_job=False)
        else:
            bpy.ops.wm.usd_import(filepath=str(folder / output), import_visible_only=False)

    def shown(self, kind, frame):
        bpy.context.scene.frame_set(frame)
        (shape,) = (it for it in bpy.data.objects if it.type == kind)
        return shape.evaluated_get(bpy.context.evaluated_depsgraph_get())

    def instances(self, frame):
        bpy.context.scene.frame_set(frame)
        everything = bpy.context.evaluated_depsgraph_get().object_instances
        return [
            (np.array(it.matrix_world), len(it.object.data.vertices))
            for it in everything
            if it.is_instance and it.object.type == "MESH"
        ]

    def test_meshes_move_and_keep_their_uvs_and_colours(self):
        for output, color in [("a.abc", "Color"), ("a.usda", "displayColor")]:
            with self.subTest(output):
                self.load("house.obj", output, {"PointPosition": GROW})
                for frame in (1, 3):
                    mesh = self.shown("MESH", frame)
                    assert_allclose(in_world(mesh), upright(POINTS * frame), atol=1e-6)
                self.assertEqual([list(it.vertices) for it in mesh.data.polygons], [[0, 1, 2, 3], [3, 2, 4]])
                assert_allclose(mesh.data.uv_layers[0].uv[6].vector, [0.5, 0.75])
                assert_allclose(values(mesh.data, color)[0][:3], [1, 0.2, 0], atol=1e-2)

    def test_clouds_move_and_keep_their_attributes(self):
        for output in ["a.abc", "a.usda"]:
            with self.subTest(output):
                self.load("cloud.csv", output, {"PointPosition": GROW})
                for frame in (1, 3):
                    cloud = self.shown("POINTCLOUD", frame)
                    assert_allclose(in_world(cloud), upright(POINTS * frame), atol=1e-6)
                assert_allclose(values(cloud.data, "radius"), np.arange(5) + 1.5)
                assert_allclose(values(cloud.data, "Heat"), np.arange(5) + 0.25)
        assert_allclose(values(cloud.data, "Kind"), np.arange(5))
        assert_allclose(values(cloud.data, "Aim")[4], [0, 4, 1])
        assert_allclose(values(cloud.data, "displayColor")[0], [1, 0.2, 0, 1])

    def test_particles_are_instances_with_attributes(self):
        shapes = [({"node": "Instance Shape", "reference": "hut"}, 5), ({"shape": "box"}, 8)]
        for shape, corners in shapes:
            with self.subTest(corners):
                turn = {"rotation": [0, 1, 0, 90]}
                self.load("cloud.csv", "a.usda", {"PointPosition": GROW, "Shape": shape, "Orientation": turn})
                matrices, counts = zip(*self.instances(2), strict=True)
                self.assertEqual(counts, (corners,) * 5)
                assert_allclose([it[:3, 3] for it in matrices], upright(2 * POINTS), atol=1e-6)
                assert_allclose(matrices[1][:3, 0], upright([[0, 0, -2.5]])[0], atol=1e-2)
                # Blender takes no primvars from an instancer.
                assert_allclose(values(bpy.data.objects["Points"].data, "Heat"), np.arange(5) + 0.25)


if __name__ == "__main__":
    BINARY = Path(sys.argv.pop(1)).resolve()
    unittest.main()
