import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from distributed import Client, WorkerPlugin
from graphs import cloud, drift, get_data, graph, scale, set_data
from numpy.testing import assert_array_equal

import icetree
from icetree.distributed import combinations, run

POINTS = cloud()["PointPosition"]


def start_cluster(folder):
    """A scheduler and two workers, each a process of its own on loopback, as on a farm."""
    dask = [sys.executable, "-m", "dask"]
    shared = ["--scheduler-file", str(folder / "scheduler.json"), "--host", "127.0.0.1", "--no-dashboard"]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    commands = [[*dask, "scheduler", *shared, "--port", "0"]]
    commands += [[*dask, "worker", *shared, "--no-nanny", "--nthreads", "1", "--name", name] for name in "ab"]
    processes = [subprocess.Popen(command, cwd=folder) for command in commands]
    try:
        with Client(scheduler_file=str(folder / "scheduler.json"), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def own_cluster(tmp_path_factory):
    yield from start_cluster(tmp_path_factory.mktemp("cluster"))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    for client, _ in start_cluster(tmp_path_factory.mktemp("cluster")):
        yield client


def test_a_wedge_survives_a_killed_worker(own_cluster, tmp_path):
    class KillDuringThirdTask(WorkerPlugin):
        def setup(self, worker):
            self.is_victim, self.started = worker.name == "a", 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.is_victim and self.started == 3:
                os.kill(os.getpid(), signal.SIGKILL)

    client, (victim, survivor) = own_cluster
    client.register_plugin(KillDuringThirdTask())
    twist, points = icetree.Graph.example("twist"), icetree.Object(np.random.default_rng(1).normal(size=(200_000, 3)))
    wedge = combinations({"Rate": np.linspace(10, 400, 40)})
    outputs = run(twist, tmp_path / "farm/{run:02}.ply", points, wedge=wedge, device="cpu", client=client)

    assert (victim.wait(10), survivor.poll()) == (-signal.SIGKILL, None)
    assert len({output.path.read_bytes() for output in outputs}) == 40
    for output, inputs in zip(outputs, wedge, strict=True):
        twist.run(points, inputs, device="cpu").write(tmp_path / "serial.ply")
        assert output.path.read_bytes() == (tmp_path / "serial.ply").read_bytes()


def test_the_default_is_a_local_cluster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cloud().write("in.ply")
    outputs = run(
        scale(), "out/x{factor:g}.##.ply", "in.ply", wedge=[{"Factor": 1.5}, {"Factor": 3}], frames=range(1, 3)
    )
    assert [output.path.name for output in outputs] == ["x1.5.01.ply", "x1.5.02.ply", "x3.01.ply", "x3.02.ply"]
    for output, factor in zip(outputs, [1.5, 3, 3, 6], strict=True):
        assert_array_equal(icetree.read(output.path)["PointPosition"], POINTS * factor)


def test_inputs_reach_each_worker_once(client, tmp_path):
    def count_arrivals(dask_worker):
        original, dask_worker.arrivals = icetree.Object.__setstate__, 0

        def counted(self, state):
            dask_worker.arrivals += 1
            original(self, state)

        icetree.Object.__setstate__ = counted

    client.run(count_arrivals)
    run(scale(), tmp_path / "##.ply", cloud(), frames=range(30), client=client)
    assert set(client.run(lambda dask_worker: dask_worker.arrivals).values()) - {0} == {1}
    left = client.run(lambda dask_worker: [name for name in dask_worker.plugins if name.startswith("icetree")])
    assert list(left.values()) == [[], []]


def test_a_rerun_writes_only_what_is_missing(client, tmp_path):
    def simulate(**options):
        wedge = [{"Step": [1, 0, 0]}, {"Step": [0, 1, 0]}]
        return run(
            drift(), tmp_path / "{run}.#.ply", cloud(), wedge=wedge, frames=range(1, 6), client=client, **options
        )

    first = simulate()
    for output in first:
        moved = icetree.read(output.path)["PointPosition"] - POINTS
        assert_array_equal(moved, [np.multiply(output.inputs["Step"], output.frame - 1)] * 5)
    lost, kept = tmp_path / "1.4.ply", tmp_path / "1.2.ply"
    contents = lost.read_bytes()
    lost.unlink()
    cloud(1).write(kept)
    foreign = kept.read_bytes()
    assert [output.path for output in simulate() if not output.skipped] == [lost]
    assert (lost.read_bytes(), kept.read_bytes()) == (contents, foreign)
    assert not any(output.skipped for output in simulate(overwrite=True))
    assert kept.read_bytes() != foreign


def test_a_failed_task_costs_only_its_file(client, tmp_path):
    for frame in (1, 3):
        cloud(frame).write(tmp_path / f"in.{frame}.ply")
    counting = graph(
        execute=[set_data("PointPosition", {"node": "Scalar to 3D Vector", "x": get_data("other.NbPoints")})]
    )
    with pytest.raises(icetree.Error, match=r"(?s)1 of 3 tasks failed.*out\.2\.ply.*in\.2\.ply"):
        objects = {"other": tmp_path / "in.#.ply"}
        run(counting, tmp_path / "out.#.ply", cloud(1), objects=objects, frames=range(1, 4), retries=1, client=client)
    assert [icetree.read(path)["PointPosition"][0, 0] for path in sorted(tmp_path.glob("out.*"))] == [1, 3]


def written_frames(*arguments, **options):
    return [output.frame for output in run(*arguments, frames=range(1, 4), **options) if not output.skipped]


@pytest.mark.parametrize("name", ["#.csv", "#.ply", "#.png"])
def test_a_file_that_is_not_whole_is_written_again(client, tmp_path, name):
    outputs = run(scale(), tmp_path / name, cloud(), frames=range(1, 4), client=client)
    whole = [output.path.read_bytes() for output in outputs]
    # A table that is cut at the end of a line still opens.
    outputs[0].path.write_bytes(whole[0][: whole[0].rindex(b"\n", 0, -1) + 1])
    outputs[2].path.write_bytes(bytes(len(whole[2])))
    assert written_frames(scale(), tmp_path / name, cloud(), client=client) == [1, 3]
    assert [output.path.read_bytes() for output in outputs] == whole


def test_a_file_from_another_job_is_written_again(client, tmp_path):
    for frame in (1, 2, 3):
        cloud(frame).write(tmp_path / f"in.{frame}.ply")

    def redone(tree, inputs=None, **options):
        objects = {"other": tmp_path / "in.#.ply"}
        return written_frames(tree, tmp_path / "out.#.ply", cloud(), inputs, objects=objects, client=client, **options)

    assert redone(scale(), {"Factor": 2}) == [1, 2, 3]
    assert redone(scale(), {"factor": 2.0}) == []
    assert redone(scale(), {"Factor": 3}) == redone(scale(), {"Factor": 3}, fps=25) == [1, 2, 3]
    cloud(4).write(tmp_path / "in.2.ply")
    assert redone(scale(), {"Factor": 3}, fps=25) == [2]
    assert redone(drift()) == [1, 2, 3]
    cloud(2).write(tmp_path / "in.2.ply")
    assert redone(drift()) == [2, 3]
    (tmp_path / "in.3.ply").unlink()
    with pytest.warns(UserWarning, match=r"out of date.*out\.3\.ply.*in\.3\.ply"):
        assert redone(drift()) == []


def test_a_changed_cache_makes_its_results_stale(client, tmp_path):
    node = '{"node": "Cache on File", "file_full_name": "cache.#.ply"}'
    (tmp_path / "graph.json").write_text(f'{{"icetree": 1, "execute": [{node}]}}')
    for count in (1, 2):
        icetree.Object(np.ones((count, 3))).write(tmp_path / "cache.1.ply")
        outputs = [run(icetree.Graph.load(tmp_path / "graph.json"), tmp_path / "a.ply", client=client) for _ in "12"]
        assert [output.skipped for (output,) in outputs] == [False, True]
        assert len(icetree.read(tmp_path / "a.ply")["PointPosition"]) == count


def test_a_failed_task_is_tried_again(client, tmp_path):
    late, wanted = str(tmp_path / "late.ply"), str(tmp_path / "in.1.ply")
    cloud().write(late)

    class DeliverOnError(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "error" and os.path.exists(late):
                os.rename(late, wanted)

    client.register_plugin(DeliverOnError(), name="deliver")
    (output,) = run(graph(), tmp_path / "out.ply", tmp_path / "in.#.ply", client=client)
    client.unregister_worker_plugin("deliver")
    assert_array_equal(icetree.read(output.path)["PointPosition"], POINTS)


def test_ctrl_c_stops_the_workers(client, tmp_path):
    def interrupt():
        while not (tmp_path / "3.ply").exists():
            time.sleep(0.005)
        os.kill(os.getpid(), signal.SIGINT)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        run(drift(), tmp_path / "#.ply", cloud(), frames=range(1, 20_000), client=client)
    signal.signal(signal.SIGINT, earlier)
    # Each worker has one thread, which is free again only when the simulation has ended.
    for worker in client.nthreads():
        client.submit(int, workers=worker, pure=False).result()
    assert not (tmp_path / "19999.ply").exists()


def test_all_frames_share_one_origin(client, tmp_path):
    for frame in (1, 2, 3):
        (tmp_path / f"in.{frame}.obj").write_text(f"v 50000{frame}0.125 0 0\n")
    first = icetree.read(tmp_path / "in.1.obj", recenter=True)
    double = graph(
        execute=[
            set_data("PointPosition", {"node": "Add", "value1": "@self.PointPosition", "value2": "@self.PointPosition"})
        ]
    )
    outputs = run(double, tmp_path / "a.#.obj", tmp_path / "in.#.obj", frames=range(1, 3), recenter=True, client=client)
    outputs += run(double, tmp_path / "b.obj", first, client=client)
    assert [output.path.read_text().split()[-3] for output in outputs] == ["5000010.25", "5000030.25", "5000010.25"]


def test_warnings_come_back(client, tmp_path):
    (tmp_path / "far.obj").write_text("v 5000000.125 0 0\n")
    with pytest.warns(UserWarning, match="too large") as caught:
        run(scale(), tmp_path / "#.ply", tmp_path / "far.obj", frames=range(4), client=client)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("same.ply", {"frames": range(2)}, "two results would be written"),
        ("{Factor:.0f}.ply", {"wedge": [{"Factor": 1.1}, {"Factor": 1.2}]}, "two results would be written"),
        ("{Rate}.ply", {}, "uses {Rate}"),
        ("{Name}.ply", {"inputs": {"Name": "../up"}}, "cannot be part of a file name"),
        ("out.doc", {}, "doc"),
        ("out.ply", {"object": "absent.ply"}, "absent.ply"),
    ],
)
def test_faults_are_found_before_any_work(tmp_path, output, options, message):
    with pytest.raises(icetree.Error, match=message):
        run(scale(), tmp_path / output, **options)
    assert not list(tmp_path.iterdir())
