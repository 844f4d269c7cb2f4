import copy
import pickle

import numpy as np
import pytest
from graphs import cloud, get_data, graph, node
from numpy.testing import assert_array_equal

import icetree
from icetree import Arrays, Attribute, Object

POINTS = np.arange(15).reshape(5, 3)
POLYGONS = [[0, 1, 2], [0, 2, 3, 4]]


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f4", ">i8", "g", "i1", "u2", "u8", "O"])
@pytest.mark.parametrize("order", "CF")
def test_points_of_any_dtype_and_order(dtype, order):
    positions = Object(POINTS.astype(dtype, order=order))["PointPosition"]
    assert positions.dtype == np.float32
    assert_array_equal(positions, POINTS)


def test_points_in_any_layout():
    floats = POINTS.astype("f4")
    unaligned = np.frombuffer(b"x" + floats.tobytes(), "f4", offset=1).reshape(5, 3)
    records = np.zeros(5, [("flag", "u1"), ("at", "f4", 3)])
    records["at"] = POINTS
    views = [floats[::-2], floats[:, ::-1], np.broadcast_to(floats[1], (4, 3)), unaligned, records["at"], floats[:0]]
    for view in views:
        assert_array_equal(Object(view)["PointPosition"], view)


def test_arrays_are_not_shared():
    points = POINTS.astype("f4")
    made = Object(points)
    points[:] = 0
    made["PointPosition"][:] = 0
    twin = copy.copy(made)
    twin["PointPosition"] = points
    assert_array_equal(made["pointposition"], POINTS)


@pytest.mark.parametrize("polygons", [POLYGONS, Arrays([0, 3, 7], [0, 1, 2, 0, 2, 3, 4])])
def test_polygons(polygons):
    offsets, points = Object(POINTS, polygons).polygons
    assert (offsets.tolist(), points.tolist()) == ([0, 3, 7], [0, 1, 2, 0, 2, 3, 4])


def test_polygons_as_a_strided_array():
    offsets, points = Object(POINTS, np.array([[0, 2], [1, 3], [2, 4]], "u1").T).polygons
    assert (offsets.tolist(), points.tolist()) == ([0, 3, 6], [0, 1, 2, 2, 3, 4])


@pytest.mark.parametrize(
    ("name", "values", "kind", "context"),
    [
        ("A", [True, False, True, True, False], "boolean", "point"),
        ("A", np.array([-(2**31), 2**31 - 1, 0, 1, 2]), "integer", "point"),
        ("A", [0.5, np.inf, np.nan, 1, 2], "scalar", "point"),
        ("A", ["a", "", "é", "a", "long"], "string", "point"),
        ("A", np.arange(10).reshape(2, 5).T, "vector2", "point"),
        ("A", np.ones((5, 4)), "vector4", "point"),
        ("color", np.ones((5, 4)), "color", "point"),
        ("A", np.arange(45).reshape(5, 3, 3).transpose(0, 2, 1), "matrix3", "point"),
        ("A", 2.5, "scalar", "object"),
        ("A", "text", "string", "object"),
        ("kine.global", np.arange(16).reshape(4, 4), "matrix4", "object"),
    ],
)
def test_types_come_from_dtype_and_shape(name, values, kind, context):
    attribute = Object(POINTS, attributes={name: values}).attribute(name)
    assert (attribute.type, attribute.context) == (kind, context)
    assert_array_equal(attribute.values, values)


def test_replacing_keeps_type_and_context():
    mesh = Object(POINTS, POLYGONS)
    mesh["Turn"] = Attribute(np.ones((2, 4)), "quaternion", "polygon")
    mesh["List"] = Attribute(Arrays([0, 3], [1, 2, 3]), context="object")
    mesh["Count"] = [1, 2, 3, 4, 5]
    for name in ("Turn", "List", "Count"):
        mesh[name] = mesh[name] / 2
    assert (mesh.attribute("Turn").type, mesh.attribute("Turn").context) == ("quaternion", "polygon")
    assert (mesh.attribute("List").type, mesh["List"].tolist()) == ("scalar", [0.5, 1, 1.5])
    assert mesh["Count"][0] == 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.zeros((3, 5))], r"shape \(n, 3\), not \(3, 5\)"),
        ([POINTS * 1j], "real numbers"),
        ([POINTS * 1e300], "too large for 32-bit floats"),
        ([[["1", "2", "3"]]], "not strings"),
        ([POINTS, [[0, 1, 9]]], "uses point 9, and there are 5"),
        ([POINTS, [[0, 1, -1]]], "holds -1"),
        ([POINTS, [[0, 1, 2**32 + 2]]], "holds 4294967298"),
        ([POINTS, [[0, 1, 2.5]]], "whole numbers"),
        ([POINTS, [0, 1, 2]], "a row of point indices"),
        ([POINTS, None, {"A": [1, 2]}], "`A` has 2 elements, and needs 5"),
        ([POINTS, None, {"A": [2**31] * 5}], "`A` holds 2147483648"),
        ([POINTS, None, {"A": np.zeros((5, 7))}], r"shape \(7,\)"),
        ([POINTS, None, {"A": [[1], [1, 2]]}], "Arrays"),
        ([POINTS, None, {"A": [None] * 5}], "real numbers"),
        ([POINTS, None, {"A": np.ma.masked_less(np.arange(5), 1)}], "masked"),
        ([POINTS, None, {"A": Arrays([0, 9], [1.0])}], "`A`: array offsets must rise"),
        ([POINTS, None, {"A": Attribute(POINTS, "color")}], r"a color has shape \(4,\)"),
        ([POINTS, None, {"A": Attribute(POINTS, "colour")}], "not a type"),
        ([POINTS, None, {"A": Attribute(POINTS, context="face")}], "not a context"),
        ([POINTS, None, {"#next": 1}], "cannot name an attribute"),
    ],
)
def test_bad_data_is_refused(arguments, message):
    with pytest.raises(icetree.Error, match=message):
        Object(*arguments)


def test_a_mistyped_name_gets_a_hint():
    with pytest.raises(icetree.Error, match="did you mean `PointPosition`"):
        cloud()["PointPositon"]


def test_pickling_keeps_everything(tmp_path):
    attributes = {
        "Flag": [True, False] * 2 + [True],
        "Name": list("abcab"),
        "Strand": Arrays([0, 0, 2, 2, 2, 3], POINTS[:3]),
        "Edge": Attribute(np.arange(6), context="edge"),
        "Tint": Attribute([1, 0, 0, 1], "color", "object"),
    }
    mesh = Object(POINTS, POLYGONS, attributes)
    twin = pickle.loads(pickle.dumps(mesh))
    assert repr(twin.polygons) == repr(mesh.polygons)
    assert [repr(twin.attribute(name)) for name in twin] == [repr(mesh.attribute(name)) for name in mesh]


def test_files(tmp_path):
    Object(POINTS, POLYGONS, {"Weight": np.arange(5) / 4}).write(tmp_path / "é.ply")
    mesh = icetree.read(str(tmp_path / "é.ply"))
    assert mesh["Weight"].tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert mesh.polygons.offsets.tolist() == [0, 3, 7]
    with pytest.raises(icetree.Error, match=r"absent\.ply"):
        icetree.read(tmp_path / "absent.ply")


def test_survey_coordinates(tmp_path):
    near, far, out = (tmp_path / f"{name}.obj" for name in ("near", "far", "out"))
    near.write_text("v 5000000.125 0 0\n")
    far.write_text("v 5000010.375 0 0\n")
    with pytest.warns(UserWarning, match="recenter=True"):
        icetree.read(near)
    with pytest.warns(UserWarning, match="too large"):
        Object([[5000000.125, 0, 0]])
    first = icetree.read(near, recenter=True)
    second = icetree.read(far, recenter=first)
    assert second["PointPosition"][0, 0] - first["PointPosition"][0, 0] == 10.25

    copy_points = graph(execute=[node("Add Point", positions1=get_data("other.PointPosition"))])
    with pytest.warns(UserWarning, match="OBJ cannot hold `ID`"):
        copy_points.run(objects={"other": second}).write(out)
    assert "v 5000010.375 " in out.read_text()
    with pytest.raises(icetree.Error, match="origin of its own"):
        copy_points.run(first, objects={"other": icetree.read(far, recenter=True)})
    twin = pickle.loads(pickle.dumps(first))
    assert_array_equal(icetree.read(far, recenter=twin)["PointPosition"], second["PointPosition"])
    pickle.loads(pickle.dumps(second)).write(out)
    assert "v 5000010.375 " in out.read_text()


def test_a_pickle_keeps_the_digits_that_graphs_do_not_see(tmp_path):
    text = "x,y,z,Time\n0.5,0.0,0.0,0.123456789012\n"
    (tmp_path / "a.csv").write_text(text)
    pickle.loads(pickle.dumps(icetree.read(tmp_path / "a.csv"))).write(tmp_path / "b.csv")
    assert (tmp_path / "b.csv").read_text() == text


def test_the_state_that_the_first_version_pickled_is_read():
    old = Object.__new__(Object)
    old.__setstate__((None, [("PointPosition", "vector3", "point", np.float32([1, 2, 3]), None)]))
    assert old["PointPosition"].tolist() == [[1, 2, 3]]


def test_a_file_that_holds_time_is_read_at_a_frame(tmp_path):
    samples = "".join(f"{frame}: [({frame}, 0, 0)], " for frame in (1, 9))
    (tmp_path / "a.usda").write_text(f'#usda 1.0\ndef Points "p" {{\npoint3f[] points.timeSamples = {{{samples}}}\n}}')
    (tmp_path / "scene.json").write_text('{"icetree": 1, "objects": {"self": {"file": "a.usda"}}}')
    with pytest.warns(UserWarning, match="only its first sample"):
        assert icetree.read(tmp_path / "a.usda")["PointPosition"][0, 0] == 1
    options = [{"frame": 3}, {"frame": 3, "fps": 12}]
    assert [icetree.read(tmp_path / "a.usda", **each)["PointPosition"][0, 0] for each in options] == [3, 6]
    results = graph().frames(icetree.read_scene(tmp_path / "scene.json"), frames=range(1, 4), fps=12)
    assert [result["PointPosition"][0, 0] for result in results] == [2, 4, 6]


def test_any_attribute_but_the_positions_can_be_removed():
    source = Object(POINTS, attributes={"Weight": np.ones(5), "Mass": np.ones(5)})
    before = copy.copy(source)
    del source["weight"]
    assert source.keys() == ["PointPosition", "Mass"]
    assert "Weight" in before
    with pytest.raises(icetree.Error, match="no attribute `Weight`"):
        del source["Weight"]
    with pytest.raises(icetree.Error, match="cannot be removed"):
        del source["PointPosition"]
