import pickle

import numpy as np
import pytest
from graphs import cloud, graph
from numpy.testing import assert_array_equal

import icetree
from icetree import Curve, Object

POINTS = cloud()["PointPosition"]
CURVES = [Curve([0, 1]), Curve([4, 3, 2], weights=[1, 0.5, 1], knots=[0, 0, 0, 2, 2, 2])]


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_defaults_are_those_of_a_scene_file(tmp_path, count):
    path = tmp_path / "scene.json"
    path.write_text(f'{{"icetree": 1, "objects": {{"a": {{"points": {POINTS[:count].tolist()}, "curves": [{{}}]}}}}}}')
    assert icetree.read_scene(path)["a"].curves == [Curve(range(count))]


def test_curves_survive_files_pickles_and_graphs(tmp_path):
    source = Object(POINTS, curves=CURVES)
    source.write(tmp_path / "curves.obj")
    assert icetree.read(tmp_path / "curves.obj").curves[1] == CURVES[1]
    assert pickle.loads(pickle.dumps(source)).curves == CURVES
    assert graph(outputs={"One": 1}).run(source).object().curves == CURVES


def test_curves_replace_polygons_and_come_back_with_all_their_knots():
    mesh = Object(POINTS, [[0, 1, 2]])
    assert mesh.curves == []
    mesh.curves = [Curve([0, 1, 2], degree=2, knots=[0, 0, 1, 1])]
    assert mesh.polygons is None
    assert_array_equal(mesh.curves[0].knots, [0, 0, 0, 1, 1, 1])


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"points": [0, 9]}, "uses point 9"),
        ({"points": [0, -1]}, "holds -1"),
        ({"points": np.eye(3)}, "flat list"),
        ({"points": []}, "needs more than"),
        ({"points": [0, 1], "degree": -1}, "holds -1"),
        ({"points": [0, 1], "degree": 2**31}, "not supported"),
        ({"points": [0, 1], "weights": [1, 0]}, "above zero"),
        ({"points": [0, 1], "knots": [0, 1, 2]}, "needs 4 knots"),
    ],
)
def test_faulty_curves_are_refused(parts, cause):
    with pytest.raises(icetree.Error, match=cause):
        Object(POINTS, curves=[Curve(**parts)])


def test_an_object_is_not_both_a_mesh_and_curves():
    with pytest.raises(icetree.Error, match="cannot have `curves`"):
        Object(POINTS, [[0, 1, 2]], curves=CURVES)
