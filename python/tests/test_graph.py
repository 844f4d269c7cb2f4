import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from graphs import cloud, drift, get_data, graph, node, scale, set_data
from numpy.testing import assert_allclose, assert_array_equal

import icetree

POINTS = cloud()["PointPosition"]
INFLATE = Path(__file__).parent.parent / "examples" / "inflate.xsicompound"
SQUARE = icetree.Object([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2], [0, 2, 3]])


def test_inputs_last_for_one_call_and_compile_nothing(device):
    scaling, source = scale(), cloud()
    results = [scaling.run(source, inputs, device=device) for inputs in ({"factor": 3}, {"Factor": np.float16(4)}, {})]
    for result, factor in zip(results, (3, 4, 2), strict=True):
        assert_array_equal(result["PointPosition"], POINTS * factor)
    assert_array_equal(scaling.run(cloud(2), frame=5, device=device)["PointPosition"], POINTS[:2] * 10)
    assert_array_equal(source["PointPosition"], POINTS)
    ((program,),) = scaling._idle.values()
    assert program.compilations == 1


def test_inputs_are_listed():
    assert scale().inputs == {"Factor": icetree.Input(2.0, 0, 9, "How much")}


@pytest.mark.parametrize(
    ("default", "value", "kind"),
    [
        (True, np.False_, "boolean"),
        (1, np.uint8(7), "integer"),
        ("a", "@not a $link", "string"),
        ([0.0, 0.0, 0.0], (1, 2, 3), "vector3"),
        ({"color": [0, 0, 0, 1]}, [1, 0.5, 0, 1], "color"),
        ({"rotation": [1, 0, 0, 0]}, [0, 1, 0, 90], "rotation"),
        ({"matrix": np.eye(4)}, np.arange(16).reshape(4, 4), "matrix4"),
        ({"array": [1.0]}, [1, 2, 3], "scalar"),
        ({"array": [1.0]}, [], "scalar"),
        ({"array": [[0.0, 0.0, 0.0]]}, np.eye(3), "vector3"),
    ],
)
def test_an_input_takes_the_type_of_its_default(default, value, kind):
    echo = graph(inputs={"In": {"default": default}}, outputs={"Out": "$In"})
    out = echo.run(inputs={"In": value}).attribute("Out")
    assert (out.type, out.context) == (kind, "object")
    assert_allclose(out.values, value, atol=1e-4) if kind != "string" else assert_array_equal(out.values, value)


def test_an_input_may_be_a_literal_of_the_graph_format():
    echo = graph(inputs={"In": {"default": {"color": [0, 0, 0, 1]}}}, outputs={"Out": "$In"})
    assert echo.run(inputs={"In": {"color": [1, 0, 0, 1]}})["Out"].tolist() == [1, 0, 0, 1]


def test_compound(device):
    result = icetree.Graph.load(INFLATE).run(SQUARE, {"Distance": 2}, device=device)
    assert_allclose(result["PointPosition"], SQUARE["PointPosition"] + [0, 0, 2], atol=1e-6)
    assert result["Valence"].tolist() == [3, 2, 3, 2]
    assert result["NbEdges"] == 5
    assert sorted(result.produced) == ["Move", "PointPosition", "Valence"]
    assert "valence" in result and "Absent" not in result


def test_compound_folders_survive_pickling():
    user = icetree.Graph({"icetree": 1, "execute": [node("Inflate", distance=3.0)]}, compounds=INFLATE.parent)
    assert pickle.loads(pickle.dumps(user)).run(SQUARE)["Move"][0].tolist() == [0, 0, 3]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_loaded_graph_survives_pickling(tmp_path, encoding):
    (tmp_path / "seven.json").write_text(json.dumps({"icetree": 1, "name": "Seven", "outputs": {"result": 7}}))
    (tmp_path / "main.json").write_text(json.dumps({"icetree": 1, "outputs": {"Out": node("Seven")}}), encoding)
    packed = pickle.dumps(icetree.Graph.load(tmp_path / "main.json"))
    (tmp_path / "seven.json").unlink()
    assert pickle.loads(packed).run()["Out"] == 7


def test_pickling_keeps_the_line_numbers_of_errors(tmp_path):
    (tmp_path / "main.json").write_text('{"icetree": 1,' + "\n" * 40 + '"outputs": {"Out": "@self.Absent"}}')
    with pytest.raises(icetree.Error, match=r"main\.json:41.*Absent"):
        pickle.loads(pickle.dumps(icetree.Graph.load(tmp_path / "main.json"))).run()


def test_logged_values():
    logging = graph(outputs={"Out": {"node": "Log Values", "in": 12345}})
    assert ["12345" in line for line in logging.run().log] == [True]


def test_per_point_arrays(device):
    ragged = graph(execute=[set_data("List", node("Build Index Array", size="@self.Count"))])
    offsets, values = ragged.run(icetree.Object(POINTS[:3], None, {"Count": [2, 0, 3]}), device=device)["List"]
    assert (offsets.tolist(), values.tolist()) == ([0, 2, 2, 5], [0, 1, 0, 1, 2])


def test_filtered_outputs_are_masked(device):
    outputs = {
        "Some": node("Filter", keep="@self.Keep", value="@self.PointPosition"),
        "None": node("Filter", keep=False, value=1.0),
    }
    result = graph(outputs=outputs).run(icetree.Object(POINTS[:2], None, {"Keep": [False, True]}), device=device)
    assert result["some"].tolist() == [[None] * 3, [3, 4, 5]]
    assert result["None"] is None


def test_other_objects(device):
    ground = cloud(7)
    ground["kine.global"] = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [10, 20, 30, 1]])
    moved = node("Multiply Vector by Matrix", vector=[1.0, 1.0, 1.0], matrix=get_data("ground.kine.global"))
    result = graph(outputs={"Count": get_data("ground.NbPoints"), "At": moved}).run(
        objects={"Ground": ground}, device=device
    )
    assert (result["Count"], result["At"].tolist()) == (7, [11, 21, 31])
    assert len(result.object("ground")["PointPosition"]) == 7


def test_simulation_frames_stay_valid_and_independent(device):
    drifting = drift()
    first = drifting.frames(cloud(), frames=range(10, 14), device=device)
    second = drifting.frames(cloud(), {"Step": [0, 2, 0]}, frames=range(1, 12, 3), device=device)
    for steps, (one, other) in enumerate(list(zip(first, second, strict=True))):
        assert (one.frame, other.frame) == (10 + steps, 1 + 3 * steps)
        assert_array_equal(one["PointPosition"] - POINTS, [[steps, 0, 0]] * 5)
        assert_array_equal(other["PointPosition"] - POINTS, [[0, 6 * steps, 0]] * 5)


def test_frames_without_a_simulation_start_afresh():
    assert [result["PointPosition"][0, 1] for result in scale().frames(cloud(), frames=range(1, 6, 2))] == [2, 6, 10]


def test_fps_and_moving_objects(device):
    total = node("Add", value1="@self.Total", value2=get_data("other.Amount"), value3=node("Simulation Step"))
    adding = graph(execute=[set_data("Total", 0.0)], simulate=[set_data("Total", total)])

    def objects(frame):
        return {"other": icetree.Object(attributes={"Amount": float(frame)})}

    results = adding.frames(frames=range(1, 4), objects=objects, fps=4, device=device)
    assert [result["Total"] for result in results] == [0, 2.25, 5.5]


def test_engine_state_is_hidden_and_carried():
    emit = graph(execute=[node("Add Point", positions1=[0.0, 0.0, 0.0])])
    first = emit.run().object()
    second = emit.run(pickle.loads(pickle.dumps(first)))
    assert second["ID"].tolist() == [0, 1]
    assert not [name for name in [*first, *second, *second.produced] if name.startswith("#")]


def test_writing_numbers_the_file(tmp_path):
    scale().run(cloud(), frame=3).write(tmp_path / "out.###.ply")
    assert_array_equal(icetree.read(tmp_path / "out.003.ply")["PointPosition"], POINTS * 6)


def test_errors_carry_the_whole_message(tmp_path):
    path = tmp_path / "bad.json"
    path.write_text('{"icetree": 1,\n"outputs": {"Gap": {"node": "Subtract", "first": 1, "secnd": 2}}}')
    with pytest.raises(icetree.Error, match=r"(?s)bad\.json:2.*secnd.*second") as caught:
        icetree.Graph.load(path).run()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": {"Factr": 1.0}}, "Factr.*Factor"),
        ({"inputs": {"Factor": "much"}}, "string"),
        ({"device": "tpu"}, "tpu"),
        ({"fps": 0}, "0"),
        ({"objects": {"Self": cloud()}}, "two objects"),
    ],
)
def test_a_bad_call_leaves_the_graph_usable(arguments, message):
    scaling = scale()
    with pytest.raises(icetree.Error, match=message):
        scaling.run(cloud(), **arguments)
    assert_array_equal(scaling.run(cloud())["PointPosition"], POINTS * 2)


def test_a_result_is_a_picture_in_jupyter():
    from IPython.core.formatters import DisplayFormatter

    result = icetree.Graph.load(INFLATE).run(SQUARE)
    shown, _ = DisplayFormatter().format(result)
    assert "image/png" in shown
    assert result.to_png().startswith(b"\x89PNG")
    assert result.to_png(show="Valence") != result.to_png()


def test_check_gives_the_data_that_a_graph_needs():
    assert scale().check() == []
    weighing = graph(execute=[set_data("Mass", node("Multiply", value1="@self.Weight", value2=2.0))])
    (need,) = weighing.check()
    assert (need.object, need.attribute) == ("self", "Weight")
    assert "Weight" in need.description
    with pytest.raises(icetree.Error):
        graph(outputs={"Sum": node("Add", value1=1.0, value2="text")}).check()


def test_explain_has_four_forms(device):
    forms = {form: scale().explain(form=form, device=device) for form in ("text", "wgsl", "dot", "ir")}
    assert "PointPosition" in forms["text"]
    assert "@compute" in forms["wgsl"]
    assert forms["dot"].startswith("digraph")
    assert len(set(forms.values())) == 4
    with pytest.raises(icetree.Error, match="choose from text"):
        scale().explain(form="html")


def test_explain_compiles_for_the_objects_and_inputs_that_are_given():
    weighing = graph(execute=[set_data("Mass", node("Multiply", value1="@self.Weight", value2=2.0))])
    assert "Mass" in weighing.explain(icetree.Object(POINTS, attributes={"Weight": np.ones(5)}))
    with pytest.raises(icetree.Error, match="Weight"):
        weighing.explain(cloud())
    with pytest.raises(icetree.Error, match="Facto"):
        scale().explain(inputs={"Facto": 1.0})


def test_an_adapter_is_chosen_by_name():
    first = icetree.adapters()[0]
    assert scale().run(cloud()).device.startswith("CPU")
    result = scale().run(cloud(), adapter=first[:5].upper())
    assert result.device == first
    assert_array_equal(result["PointPosition"], POINTS * 2)
    with pytest.raises(icetree.Error, match="no GPU adapter is named `abacus`"):
        scale().run(cloud(), adapter="abacus")
