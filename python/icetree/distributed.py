"""Frames and wedges as tasks on a Dask cluster. It needs ``pip install "icetree[distributed]"``."""

from __future__ import annotations

import contextlib
import itertools
import os
import pickle
import string
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

try:
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster, WorkerPlugin, as_completed, get_worker
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('icetree.distributed needs Dask: pip install "icetree[distributed]"') from error

from . import _native
from ._error import fault
from ._graph import Device, Graph, check_frames
from ._native import Error
from ._object import Object, PathLike, warn

__all__ = ["Output", "combinations", "run"]

_SEND_ATTEMPTS = 3


class Output(NamedTuple):
    """One file of a run. `skipped` says that it was there already."""

    path: Path
    inputs: dict[str, Any]
    frame: int
    skipped: bool


def combinations(values: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """A wedge of every combination of the inputs' values. The last input varies fastest."""
    return [dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())]


def run(
    graph: Graph,
    output: PathLike,
    object: Object | PathLike | None = None,
    inputs: Mapping[str, Any] | None = None,
    *,
    wedge: Iterable[Mapping[str, Any]] | None = None,
    frames: range = range(1, 2),
    objects: Mapping[str, Object | PathLike] | None = None,
    fps: float = 24,
    device: Device = "auto",
    adapter: str | None = None,
    overwrite: bool = False,
    client: Client | None = None,
) -> list[Output]:
    """Writes a file for each of `frames` and each set of inputs in `wedge`, and lists the files in that order.

    In `output`, ``{Name}`` stands for an input's value, ``{run}`` for the position in `wedge`, and a run of ``#`` for
    the frame. Files that exist are kept unless `overwrite` is set. Workers must reach `output` at the same path
    as this process.

    An object is an `Object` or a file name; either is sent to each worker once. A name with ``#`` is a sequence, which
    the workers read frame by frame. Without `client`, a cluster of local processes runs for the length of the call.
    If tasks fail, the others finish first, and then `Error` is raised.
    """
    check_frames(frames)
    if isinstance(wedge, Mapping):
        raise TypeError("`wedge` is a list of dicts of inputs; combinations() makes one from lists of values")
    variants = [{**(inputs or {}), **each} for each in ([{}] if wedge is None else wedge)]
    runs = _plan(os.fspath(output), variants, frames, overwrite)
    tasks: list[list[Output]] = []
    for outputs in runs:
        missing = [each for each in outputs if not each.skipped]
        tasks += [missing] if graph.simulates and missing else [[each] for each in missing]
    if tasks:
        named = [*([] if object is None else [("self", object)]), *(objects or {}).items()]
        if len({name.lower() for name, _ in named}) < len(named):
            raise Error("two objects have the same name; names match in any letter case")
        sources = [(name, _source(each)) for name, each in named]
        job = _Job(graph, sources, variants, frames.start, fps, device, adapter)
        plugin = _JobPlugin(job)
        for each in itertools.chain(*tasks):
            each.path.parent.mkdir(parents=True, exist_ok=True)
            _native.Files.check_output(each.path)
        index_of = {id(variant): index for index, variant in enumerate(variants)}
        work = [(index_of[id(task[0].inputs)], {each.frame: str(each.path) for each in task}) for task in tasks]
        with contextlib.nullcontext(client) if client else _local_client(len(tasks)) as connected:
            warn(_submit(connected, plugin, work))
    return list(itertools.chain(*runs))


class _NameFormatter(string.Formatter):
    """Fills in input values, which match in any letter case and cannot lead out of the folder."""

    def get_field(self, field_name: str, _args: Any, kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        if field_name.lower() not in kwargs:
            raise Error(f"`output` uses {{{field_name}}}, and the values given are {', '.join(kwargs)}")
        return kwargs[field_name.lower()], field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        if text == ".." or any(character in text for character in "/\\\0\n"):
            raise Error(f"{text!r} cannot be part of a file name; use {{run}} in `output`")
        return text


def _plan(pattern: str, variants: list[dict[str, Any]], frames: range, overwrite: bool) -> list[list[Output]]:
    runs = []
    seen = set()
    for index, variant in enumerate(variants):
        values = {"run": index, **{name.lower(): value for name, value in variant.items()}}
        outputs = []
        for frame in frames:
            path = Path(_NameFormatter().vformat(str(_native.frame_path(pattern, frame)), (), values)).absolute()
            # Many file systems ignore letter case.
            if str(path).lower() in seen:
                raise Error(f"two results would be written to {path}; put #### and {{run}} in `output`")
            seen.add(str(path).lower())
            # Files appear under their names only once they are whole.
            outputs.append(Output(path, variant, frame, not overwrite and path.is_file()))
        runs.append(outputs)
    return runs


class _File(NamedTuple):
    name: str
    contents: bytes


def _source(given: Object | PathLike) -> Object | _File | Path:
    if isinstance(given, Object):
        return given
    path = Path(given)
    if "#" in path.name:
        return path.absolute()
    try:
        return _File(str(path), path.read_bytes())
    except OSError as error:
        raise fault("io", f"{path}: {error.strerror}", str(path)) from None


@dataclass
class _Job:
    """What all the tasks of one call share."""

    graph: Graph
    sources: list[tuple[str, Object | _File | Path]]
    variants: list[dict[str, Any]]
    first_frame: int
    fps: float
    device: Device
    adapter: str | None

    def parse_files(self) -> list[str]:
        causes = []
        for index, (name, source) in enumerate(self.sources):
            if isinstance(source, _File):
                handle, drawn = _native.Files(False).read_bytes(*source)
                self.sources[index] = name, Object._wrap(handle, None)
                causes += drawn
        return causes

    def write(self, variant: int, paths: dict[int, str]) -> list[str]:
        causes: list[str] = []

        def objects_at(frame: int) -> dict[str, Object]:
            objects = {}
            for name, source in self.sources:
                if isinstance(source, Path):
                    handle, drawn = _native.Files(False).read(_native.frame_path(source, frame))
                    source = Object._wrap(handle, None)
                    causes.extend(drawn)
                assert isinstance(source, Object)
                objects[name] = source
            return objects

        # A simulation's state is not in its files, so it replays the frames that exist.
        frames = range(self.first_frame if self.graph.simulates else min(paths), max(paths) + 1)
        for result in self.graph.frames(
            inputs=self.variants[variant],
            frames=frames,
            objects=objects_at,
            fps=self.fps,
            device=self.device,
            adapter=self.adapter,
        ):
            if path := paths.get(result.frame):
                Path(path).parent.mkdir(parents=True, exist_ok=True)
                causes += result.object()._write(path)
        return causes


class _JobPlugin(WorkerPlugin):
    """Carries the job. Dask sends a plugin once to each worker, also to those that join later."""

    def __init__(self, job: _Job) -> None:
        self.name = f"icetree-{uuid.uuid4().hex}"
        # Unpacked by the first task, so that a fault fails tasks and cannot stop a worker from starting.
        self.packed = pickle.dumps(job, pickle.HIGHEST_PROTOCOL)
        self.job: _Job | None = None

    def setup(self, worker: Any) -> None:
        self.lock = threading.Lock()

    def write(self, variant: int, paths: dict[int, str]) -> list[str]:
        causes = []
        with self.lock:
            if self.job is None:
                job = pickle.loads(self.packed)
                causes = job.parse_files()
                self.job, self.packed = job, b""
        return causes + self.job.write(variant, paths)


def _task(plugin_name: str, variant: int, paths: dict[int, str]) -> list[str]:
    plugin = get_worker().plugins[plugin_name]
    assert isinstance(plugin, _JobPlugin)
    return plugin.write(variant, paths)


def _submit(client: Any, plugin: _JobPlugin, work: list[tuple[int, dict[int, str]]]) -> list[str]:
    """Runs the tasks, and gives their distinct warnings."""
    futures: dict[Any, str] = {}
    causes: dict[str, str] = {}
    failures = []
    try:
        _send(client, plugin)
        for index, (variant, paths) in enumerate(work):
            future = client.submit(_task, plugin.name, variant, paths, key=(plugin.name, index))
            futures[future] = next(iter(paths.values()))
        for future in as_completed(list(futures), loop=client.loop):
            try:
                # The files of a sequence draw the same warnings.
                causes |= {cause.rpartition(": ")[2]: cause for cause in future.result()}
            except Exception as error:
                failures.append((futures[future], error))
            # Otherwise Dask would run it again if its worker were lost.
            future.release()
    finally:
        for future in futures:
            future.release()
        with contextlib.suppress(OSError, ValueError):
            client.unregister_worker_plugin(plugin.name)
    if failures:
        path, first = failures[0]
        message = f"{len(failures)} of {len(work)} tasks failed, among them the one for {path}:\n{first}"
        if isinstance(first, Error):
            raise fault(first.kind, message, first.file, first.line) from first
        raise fault("io" if isinstance(first, OSError) else "internal", message) from first
    return list(causes.values())


def _send(client: Any, plugin: _JobPlugin) -> None:
    for _ in range(_SEND_ATTEMPTS - 1):
        # It fails if a worker is lost at that moment.
        with contextlib.suppress(OSError):
            client.register_plugin(plugin)
            return
    client.register_plugin(plugin)


@contextlib.contextmanager
def _local_client(tasks: int) -> Iterator[Client]:
    workers = min(tasks, CPU_COUNT)
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            memory_limit=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            env={"RAYON_NUM_THREADS": str(CPU_COUNT // workers)},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
