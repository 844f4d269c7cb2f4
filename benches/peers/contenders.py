"""Who is compared, and how each is started and timed."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import workload as w
from results import read_ply

HERE = Path(__file__).resolve().parent
PER_POINT = ("waves", "cylinder", "step")
COMMON = (*PER_POINT, "neighbours")


@dataclass(frozen=True)
class Peer:
    label: str
    module: str
    workloads: tuple[str, ...] = COMMON
    on_gpu: bool = False


PEERS = {
    "c": Peer("hand-written C", "with_c"),
    "numpy": Peer("NumPy", "with_numpy", PER_POINT),
    "numba": Peer("numba", "with_numba", (*COMMON, "relax", "cloth", "flock", "strands")),
    "taichi": Peer("Taichi, CPU", "with_taichi"),
    "warp": Peer("Warp, CPU", "with_warp"),
    "scipy": Peer("SciPy", "with_scipy", ("neighbours",)),
    "scipy-numba": Peer("SciPy with numba", "with_scipy_numba", ("flock", "nearest")),
    "embree": Peer("Embree with libigl", "with_embree", ("shrinkwrap",)),
    "blender": Peer("Blender Geometry Nodes", "with_blender", PER_POINT),
    "wgsl": Peer("hand-written WGSL", "with_wgsl", on_gpu=True),
    "taichi-vulkan": Peer("Taichi, Vulkan", "with_taichi", on_gpu=True),
}


class Failure(Exception):
    """A contender did not run, or gave another result."""


def environment(scratch: Path) -> dict[str, str]:
    """With Mesa's shader cache off, a first call is a first call on every run."""
    return {"XDG_RUNTIME_DIR": str(scratch), **os.environ, "MESA_SHADER_CACHE_DISABLE": "true"}


@dataclass(frozen=True)
class Icetree:
    """One workload's graph, run by the icetree command on one device."""

    binary: Path
    workload: str
    device: str
    scratch: Path
    points: int | None
    """None leaves the graph at its own size."""

    def size_options(self) -> list[str]:
        if self.points is None:
            return []
        if self.workload == "cylinder":
            side = round(self.points**0.5)
            return ["--set", f"Around={side}", "--set", f"Rows={side}"]
        return ["--set", f"Points={self.points}"]

    def command(self, verb: str, *options: str) -> str:
        graph = HERE.parent / "workloads" / f"{self.workload}.json"
        line = [str(self.binary), verb, str(graph), "--device", self.device, *self.size_options(), *options]
        done = subprocess.run(line, capture_output=True, text=True, env=environment(self.scratch))
        if done.returncode:
            raise Failure(f"{' '.join(line)} failed:\n{done.stderr}")
        return done.stdout

    def state(self, frame: int, names: tuple[str, ...]) -> w.Attributes:
        file = self.scratch / "state.ply"
        self.command("run", "--frames", f"1-{frame}", "-o", str(file))
        return read_ply(file, names)

    def save_start(self, file_name: str) -> int:
        """Saves what the peers start from, and returns the number of points that are worked on."""
        start = self.state(1, w.WORKLOADS[self.workload].given)
        if self.workload == "cylinder":
            start["PointPosition"][:] = 0
        np.savez(self.scratch / file_name, allow_pickle=False, **start)
        return int(start["Free"].sum()) if self.workload == "shrinkwrap" else len(start["PointPosition"])

    def result(self) -> w.Attributes:
        return self.state(2, w.WORKLOADS[self.workload].checked)

    def bench(self) -> dict[str, Any]:
        return dict(json.loads(self.command("bench", "--json")))

    def time_round(self) -> float:
        return float(self.bench()["evaluate_ms"])


class Worker:
    """A peer's process, which keeps its data and compiled code between rounds."""

    def __init__(self, name: str, workload: str, device: str, scratch: Path) -> None:
        self.name = name
        self.log = scratch / f"{name}.log"
        self.result_file = scratch / "result.npz"
        python = os.environ["ICETREE_BLENDER_PYTHON"] if name == "blender" else sys.executable
        line = [python, HERE / "worker.py", PEERS[name].module, device, workload, scratch]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                list(map(str, line)),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
                env=environment(scratch),
            )

    def reply(self) -> dict[str, Any]:
        assert self.process.stdout
        line = self.process.stdout.readline()
        if not line:
            raise Failure(f"{self.name} ended with status {self.process.wait()}:\n{self.log.read_text()}")
        return dict(json.loads(line))

    def result(self) -> w.Attributes:
        with np.load(self.result_file) as arrays:
            return dict(arrays)

    def time_round(self) -> float:
        assert self.process.stdin
        self.process.stdin.write(b"\n")
        return float(self.reply()["ms"])

    def close(self) -> None:
        try:
            self.process.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
