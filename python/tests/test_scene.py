import json

import pytest
from graphs import cloud, get_data, graph, node, set_data
from numpy.testing import assert_array_equal

import icetree


def write_scene(folder, objects, **keys):
    path = folder / "scene.json"
    path.write_text(json.dumps({"icetree": 1, **keys, "objects": objects}, indent=1))
    return path


@pytest.fixture
def scene(tmp_path):
    """A cloud of one point for each frame, and a null with a parameter."""
    for frame in (1, 2, 3):
        cloud(frame).write(tmp_path / f"dust.{frame}.ply")
    target = {"transform": {"translation": [1, 2, 3]}, "parameters": {"size": 2.5}}
    return icetree.read_scene(write_scene(tmp_path, {"Dust": {"file": "dust.#.ply"}, "Target": target}, self="dust"))


def moved_by_size():
    step = node("Scalar to 3D Vector", x=get_data("target.size"))
    return graph(
        execute=[
            set_data("PointPosition", node("Add", value1=node("Get Data", reference="dust.PointPosition"), value2=step))
        ]
    )


def test_a_scene_maps_names_to_copies_of_its_objects(scene):
    assert (list(scene), scene.self_name, scene.frame) == (["self", "Target"], "Dust", 1)
    assert_array_equal(scene["DUST"]["PointPosition"], scene["self"]["PointPosition"])
    assert_array_equal(scene["target"]["kine.global"][3], [1, 2, 3, 1])
    assert "ground" not in scene
    scene["target"]["size"] = 9.0
    assert scene["target"]["size"] == 2.5
    assert len(scene.at(3)["self"]["PointPosition"]) == 3


def test_a_graph_runs_on_a_scene_as_it_is_on_each_frame(scene, device):
    moving = moved_by_size()
    assert_array_equal(moving.run(scene, frame=2, device=device)["PointPosition"], [[2.5, 1, 2], [5.5, 4, 5]])
    assert [len(result["PointPosition"]) for result in moving.frames(scene, frames=range(1, 4))] == [1, 2, 3]
    with pytest.raises(icetree.Error, match=r"dust\.4\.ply") as raised:
        moving.run(scene, frame=4)
    assert raised.value.kind == "io"


def test_given_objects_replace_those_of_a_scene(scene):
    target = scene["target"]
    target["size"] = 10.0
    frames = moved_by_size().frames(scene, objects={"TARGET": target, "dust": cloud(2)}, frames=range(1, 2))
    target["size"] = 20.0
    assert_array_equal(next(frames)["PointPosition"], [[10, 1, 2], [13, 4, 5]])
    with pytest.raises(icetree.Error, match="two objects"):
        moved_by_size().run(scene, objects={"self": cloud(), "dust": cloud()})


def test_a_recentred_scene_is_saved_where_it_was(tmp_path):
    scene = icetree.read_scene(write_scene(tmp_path, {"self": {"points": [[5000000.125, 0, 0]]}}), recenter=True)
    assert scene["self"]["PointPosition"][0, 0] == 0.125
    graph(outputs={"One": 1}).run(scene).write(tmp_path / "out.obj")
    assert "v 5000000.125 " in (tmp_path / "out.obj").read_text()
