import pickle

import pytest
from graphs import cloud, graph, scale

import icetree


def place(action):
    with pytest.raises(icetree.Error) as raised:
        action()
    # Workers send their errors home as pickles.
    error = pickle.loads(pickle.dumps(raised.value))
    return error.kind, error.file, error.line


def test_a_fault_in_a_graph_has_its_file_and_line(tmp_path):
    path = tmp_path / "graph.json"
    path.write_text('{"icetree": 1,\n"execute": [{"node": "No Such Node"}]}')
    assert place(lambda: icetree.Graph.load(path).check()) == ("graph", str(path), 2)


def test_faulty_contents_are_told_from_a_missing_file_and_a_limit(tmp_path):
    path = tmp_path / "points.csv"
    assert place(lambda: icetree.read(path)) == ("io", str(path), None)
    path.write_text("x,y,z\n1,two,3\n")
    assert place(lambda: icetree.read(path)) == ("data", str(path), 2)
    path.write_text("1," * 5000 + "1")
    assert place(lambda: icetree.read(path)) == ("limit", str(path), 1)


def test_faulty_arguments_are_in_no_file():
    assert place(lambda: icetree.Object([1, 2])) == ("data", None, None)
    assert place(lambda: graph(outputs={"Set": {1}})) == ("graph", None, None)
    assert place(lambda: scale().run(cloud(), {"Factor": 1j})) == ("graph", None, None)
