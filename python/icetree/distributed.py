"""Frames and wedges as tasks on a Dask cluster. It needs ``pip install "icetree[distributed]"``."""

from __future__ import annotations

import contextlib
import functools
import itertools
import os
import pickle
import string
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

try:
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster, WorkerPlugin, as_completed, get_worker
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('icetree.distributed needs Dask: pip install "icetree[distributed]"') from error

from . import _native, _receipts
from ._error import fault
from ._graph import Device, Graph, check_frames
from ._job import Job, source
from ._native import Error
from ._object import Object, PathLike, warn
from ._receipts import State

__all__ = ["Output", "combinations", "run"]

_SEND_ATTEMPTS = 3
# The seconds before the first retry. Each later one waits twice as long.
_FIRST_DELAY = 1.0

# A variant, and the path of each frame that it writes.
_Work = tuple[int, dict[int, str]]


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
    recenter: bool | Object = False,
    retries: int = 2,
    client: Client | None = None,
) -> list[Output]:
    """Writes a file for each of `frames` and each set of inputs in `wedge`, and lists the files in that order.

    In `output`, ``{Name}`` stands for an input's value, ``{run}`` for the position in `wedge`, and a run of ``#`` for
    the frame. Workers must reach `output` at the same path as this process. Unless `overwrite` is set, a whole file
    is kept if this job made it, or if something else did; one that another job made is written again.

    An object is an `Object` or a file name; either is sent to each worker once. A name with ``#`` is a sequence, which
    the workers read frame by frame. Without `client`, a cluster of local processes runs for the length of the call.
    `recenter` is as for `read`, with one origin for all objects and frames.

    A task that fails is tried `retries` more times once the others have finished, and then `Error` is raised.
    """
    check_frames(frames)
    if isinstance(wedge, Mapping):
        raise TypeError("`wedge` is a list of dicts of inputs; combinations() makes one from lists of values")
    variants = [{**(inputs or {}), **each} for each in ([{}] if wedge is None else wedge)]
    runs = _plan(os.fspath(output), variants, frames)
    named = [*([] if object is None else [("self", object)]), *(objects or {}).items()]
    if len({name.lower() for name, _ in named}) < len(named):
        raise Error("two objects have the same name; names match in any letter case")

    @functools.cache
    def job() -> Job:
        made = Job(graph, [(name, source(each)) for name, each in named], variants, frames.start, fps, device, adapter)
        made.fix_origin(recenter)
        made.fix_recipes()
        return made

    if not overwrite:
        runs = _mark_done(runs, job)
    work: list[_Work] = []
    for index, outputs in enumerate(runs):
        missing = [(each.frame, str(each.path)) for each in outputs if not each.skipped]
        work += [(index, dict(missing))] if graph.simulates and missing else [(index, dict([each])) for each in missing]
    if work:
        plugin = _JobPlugin(job())
        for path in (Path(path) for _, paths in work for path in paths.values()):
            path.parent.mkdir(parents=True, exist_ok=True)
            _native.Files.check_output(path)
        with contextlib.nullcontext(client) if client else _local_client(len(work)) as connected:
            warn(_submit(connected, plugin, work, retries))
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


def _plan(pattern: str, variants: list[dict[str, Any]], frames: range) -> list[list[Output]]:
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
            outputs.append(Output(path, variant, frame, False))
        runs.append(outputs)
    return runs


def _mark_done(runs: list[list[Output]], job: Callable[[], Job]) -> list[list[Output]]:
    """Marks the outputs that are whole, unless this runner made them from something else."""
    existing = [each.path for each in itertools.chain(*runs) if each.path.is_file()]
    with ThreadPoolExecutor(CPU_COUNT) as pool:
        found = dict(zip(existing, pool.map(_receipts.examine, existing), strict=True))
    recipes = _Recipes(job)
    unchecked: list[tuple[Path, Error]] = []

    def is_done(variant: int, output: Output) -> bool:
        state, recipe = found.get(output.path, (State.MISSING, ""))
        try:
            return state is State.FOREIGN or (state is State.OURS and recipe == recipes.get(variant, output.frame))
        except Error as error:
            # Inputs are often cleared away once their results exist.
            if error.kind != "io":
                raise
            unchecked.append((output.path, error))
            return True

    runs = [[each._replace(skipped=is_done(index, each)) for each in outputs] for index, outputs in enumerate(runs)]
    if unchecked:
        path, cause = unchecked[0]
        warn([f"{len(unchecked)} files are kept though they may be out of date, among them {path}: {cause}"])
    return runs


class _Recipes:
    """Works out what each frame would be made from now, as the workers do when they make it."""

    def __init__(self, job: Callable[[], Job]) -> None:
        self.job = job
        self.files: _native.Files | None = None
        self.frame_digests: dict[int, str] = {}
        # For each variant of a simulation, the recipe before its first frame and those of its frames so far.
        self.chains: dict[int, list[str]] = {}

    def get(self, variant: int, frame: int) -> str:
        job = self.job()
        if not job.graph.simulates:
            return job.recipe(variant, frame, self._frame_digest(frame))
        chain = self.chains.setdefault(variant, [""])
        for step in range(job.first_frame + len(chain) - 1, frame + 1):
            chain.append(job.recipe(variant, step, self._frame_digest(step), chain[-1]))
        return chain[frame - job.first_frame + 1]

    def _frame_digest(self, frame: int) -> str:
        if frame not in self.frame_digests:
            self.files = self.files or self.job().reader()
            self.frame_digests[frame] = self.job().frame_digest(frame, self.files)
        return self.frame_digests[frame]


class _JobPlugin(WorkerPlugin):
    """Carries the job. Dask sends a plugin once to each worker, also to those that join later.

    Dask cannot stop a task that has started, so each watches for the plugin's removal and for its own cancellation.
    """

    def __init__(self, job: Job) -> None:
        self.name = f"icetree-{uuid.uuid4().hex}"
        # Unpacked by the first task, so that a fault fails tasks and cannot stop a worker from starting.
        self.packed = pickle.dumps(job, pickle.HIGHEST_PROTOCOL)
        self.job: Job | None = None
        self.is_removed = False
        self.cancelled: set[Any] = set()

    def setup(self, worker: Any) -> None:
        self.lock = threading.Lock()

    def teardown(self, worker: Any) -> None:
        self.is_removed = True
        if self.job:
            self.job.graph._interrupt()

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        if finish == "cancelled":
            self.cancelled.add(key)
        elif start == "cancelled":
            self.cancelled.discard(key)

    def write(self, key: Any, variant: int, paths: dict[int, str]) -> list[str]:
        def check_stop() -> None:
            if self.is_removed or key in self.cancelled:
                raise fault("internal", "the task was stopped")

        causes = []
        with self.lock:
            if self.job is None:
                job = pickle.loads(self.packed)
                causes = job.parse_files()
                self.job, self.packed = job, b""
        try:
            return causes + self.job.write(variant, paths, self.name, check_stop)
        except KeyboardInterrupt:
            # Passing it on would close the worker.
            raise fault("internal", "the task was stopped") from None


def _task(task_key: tuple[str, int, int], variant: int, paths: dict[int, str]) -> list[str]:
    plugin = get_worker().plugins[task_key[0]]
    assert isinstance(plugin, _JobPlugin)
    return plugin.write(task_key, variant, paths)


def _attempt(
    client: Any, name: str, attempt: int, work: list[_Work], causes: dict[str, str]
) -> list[tuple[_Work, Exception]]:
    """Runs each task once, and adds its warnings to `causes`. Gives those that failed."""
    futures: dict[Any, _Work] = {}
    failures = []
    try:
        for index, each in enumerate(work):
            key = (name, attempt, index)
            # As an argument of its own, the key would be taken for a task to wait for.
            futures[client.submit(functools.partial(_task, key), *each, key=key)] = each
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
    return failures


def _is_lasting(error: Exception) -> bool:
    """Whether another attempt would end just the same."""
    return isinstance(error, Error) and error.kind == "graph"


def _submit(client: Any, plugin: _JobPlugin, work: list[_Work], retries: int) -> list[str]:
    """Runs the tasks, and gives their distinct warnings."""
    causes: dict[str, str] = {}
    try:
        _send(client, plugin)
        failures = _attempt(client, plugin.name, 0, work, causes)
        for retry in range(retries):
            lasting = [(each, error) for each, error in failures if _is_lasting(error)]
            again = [each for each, error in failures if not _is_lasting(error)]
            if not again:
                break
            time.sleep(_FIRST_DELAY * 2**retry)
            failures = lasting + _attempt(client, plugin.name, retry + 1, again, causes)
    finally:
        with contextlib.suppress(OSError, ValueError):
            client.unregister_worker_plugin(plugin.name)
    if failures:
        (_, paths), first = failures[0]
        path = next(iter(paths.values()))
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
