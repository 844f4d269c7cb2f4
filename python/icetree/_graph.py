"""Graphs, and running them."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from . import _native
from ._attribute import SHAPES, Arrays, Attribute, Type, as_array, from_native, to_native
from ._error import fault
from ._native import Error
from ._object import Object, PathLike, warn
from ._result import Result
from ._scene import Scene, stage_of, stages

Device = Literal["auto", "gpu", "cpu"]
Form = Literal["text", "wgsl", "dot", "ir"]
Inputs = list[tuple[str, _native.Attribute | str]]


class Input(NamedTuple):
    """An exposed parameter. `min` and `max` are hints for a slider."""

    default: Any
    min: float | None
    max: float | None
    description: str


class Need(NamedTuple):
    """An object, or an attribute of one, that a graph reads and does not make itself."""

    object: str
    attribute: str | None
    description: str


class Graph:
    """An ICE tree. It compiles on its first run, and again only when attribute or input types change.

    `definition` is a dict in the graph format, or the text of a JSON graph or an ``.xsicompound``. `compounds` are
    folders to search for the compounds that it uses. Several threads may run one graph at once.
    """

    def __init__(self, definition: Mapping[str, Any] | str, compounds: Iterable[PathLike] | PathLike = ()) -> None:
        if not isinstance(definition, Mapping | str):
            raise TypeError(f"a graph is a dict or text, not {type(definition).__name__}; Graph.load reads a file")
        text = definition if isinstance(definition, str) else to_json(definition)
        self._adopt(_native.Graph.parse("graph", text, folders(compounds)), "graph", text)
        warn(self._handle.warnings())

    @classmethod
    def load(cls, path: PathLike, compounds: Iterable[PathLike] | PathLike = ()) -> Graph:
        """Reads a JSON graph or an ``.xsicompound``. Compounds are also looked for beside it."""
        handle = _native.Graph.load(path, folders(compounds))
        warn(handle.warnings())
        try:
            text = Path(path).read_text(encoding="utf-8-sig")
        except UnicodeDecodeError:
            text = None
        graph = cls.__new__(cls)
        graph._adopt(handle, os.path.abspath(path), text)
        return graph

    @classmethod
    def example(cls, name: str) -> Graph:
        """One of the built-in examples, such as ``"twist"``."""
        graph = cls.__new__(cls)
        graph._adopt(_native.Graph.example(name), name, None)
        return graph

    def _adopt(self, handle: _native.Graph, file_name: str, text: str | None) -> None:
        self._handle = handle
        self._source = file_name, text
        self._defaults = {input_key(name): default for name, default, *_ in handle.inputs()}
        # Compiled programs that no call is using.
        self._idle: dict[_native.Device, list[_native.Program]] = {}
        self._programs: list[_native.Program] = []

    def __getstate__(self) -> tuple[str, str]:
        # The original text keeps the line numbers in errors true, but it lacks the user's compounds.
        file_name, text = self._source
        if text and self._handle.file_count() <= 1:
            return file_name, text
        return f"{file_name} (as JSON)", self._handle.to_json()

    def __setstate__(self, source: tuple[str, str]) -> None:
        self._adopt(_native.Graph.parse(*source, []), *source)

    @property
    def name(self) -> str:
        """The name under which other graphs use it as a compound."""
        return self._handle.name

    @property
    def simulates(self) -> bool:
        """Whether each frame builds on the one before."""
        return self._handle.simulates

    @property
    def inputs(self) -> dict[str, Input]:
        """Its exposed parameters, by name."""
        inputs = {}
        for name, default, low, high, description in self._handle.inputs():
            value = from_native(name, default).values if default and default.type_name in SHAPES else None
            inputs[name] = Input(value, low, high, description)
        return inputs

    def check(self) -> list[Need]:
        """Compiles it with no data and no GPU, and gives the data that it needs. A fault raises `Error`."""
        return [Need(*parts) for parts in self._handle.check()]

    def explain(
        self,
        object: Object | Scene | None = None,
        inputs: Mapping[str, Any] | None = None,
        *,
        objects: Mapping[str, Object] | None = None,
        form: Form = "text",
        device: Device = "auto",
        adapter: str | None = None,
    ) -> str:
        """The passes that it compiles to: as text, WGSL shaders, a Graphviz graph, or the compiler's IR.

        The other arguments are those of `run`. With no objects, it is compiled for whatever its references require.
        """
        stage = stage_of(object, objects)
        has_data = object is not None or objects is not None
        values = self._convert(inputs)
        # Shaders are the same on every GPU, and need none.
        chosen = ("cpu", None) if form == "wgsl" else (device, adapter)
        program = _native.Program(self._handle, open_device(*chosen, os.getpid()))
        program.configure(values, 24)
        return program.explain(stage.objects if has_data else None, form)

    def run(
        self,
        object: Object | Scene | None = None,
        inputs: Mapping[str, Any] | None = None,
        *,
        objects: Mapping[str, Object] | None = None,
        frame: int = 1,
        fps: float = 24,
        device: Device = "auto",
        adapter: str | None = None,
    ) -> Result:
        """Evaluates one frame with `object` as ``self``; for a simulation, that is its start state.

        `inputs` replace defaults for this call, and `objects` are other objects by name. The device ``"auto"`` gives
        large jobs to a hardware GPU and all else to the CPU, where it also goes on, with a warning, if the GPU fails.
        `adapter` is a part of the name of one of `adapters()`. No argument is changed.

        In place of `object`, a `Scene` gives all its objects as they are on `frame`, less those that `objects` replace.
        """
        stage = stage_of(object.at(frame, fps) if isinstance(object, Scene) else object, objects)
        values = self._convert(inputs)
        opened = open_device(device, adapter, os.getpid())
        program = self._borrow(opened)
        try:
            program.configure(values, fps)
            return Result(program.run(stage.objects, frame), opened, stage.files)
        finally:
            self._idle[opened].append(program)

    def frames(
        self,
        object: Object | Scene | None = None,
        inputs: Mapping[str, Any] | None = None,
        *,
        frames: range,
        objects: Mapping[str, Object] | Callable[[int], Mapping[str, Object]] | None = None,
        fps: float = 24,
        device: Device = "auto",
        adapter: str | None = None,
    ) -> Iterator[Result]:
        """Evaluates each of `frames` as it is asked for. The other arguments are those of `run`.

        A simulation starts at the first frame and steps through every later one, also those that `frames` skips.
        For objects that move, `objects` may be a function of the frame number.
        """
        check_frames(frames)
        stage_at = stages(object, objects, fps)
        values = self._convert(inputs)
        opened = open_device(device, adapter, os.getpid())

        def evaluate() -> Iterator[Result]:
            program = self._borrow(opened)
            try:
                program.configure(values, fps)
                state = None
                simulates = self.simulates
                for number in range(frames[0], frames[-1] + 1) if simulates and frames else frames:
                    scene, files = stage_at(number)
                    state = program.step(state, scene) if simulates and state else program.run(scene, number)
                    if number in frames:
                        yield Result(state, opened, files)
            finally:
                self._idle[opened].append(program)

        return evaluate()

    def _borrow(self, device: _native.Device) -> _native.Program:
        try:
            return self._idle.setdefault(device, []).pop()
        except IndexError:
            program = _native.Program(self._handle, device)
            self._programs.append(program)
            return program

    def _interrupt(self) -> None:
        """Has the runs that are under way on other threads raise KeyboardInterrupt."""
        for program in self._programs:
            program.interrupt()

    def _describe(self, inputs: Mapping[str, Any]) -> list[str]:
        """Text that is the same for the same inputs, in whatever order and spelling they are given."""
        described = {}
        for name, value in self._convert(inputs):
            described[input_key(name)] = value if isinstance(value, str) else value.to_text()
        return [f"{name}={text}" for name, text in sorted(described.items())]

    def _convert(self, inputs: Mapping[str, Any] | None) -> Inputs:
        try:
            return [(name, self._convert_input(name, value)) for name, value in inputs.items()] if inputs else []
        except Error as error:
            error.kind = "graph"
            raise

    def _convert_input(self, name: str, value: Any) -> _native.Attribute | str:
        if isinstance(value, Mapping):
            return to_json(value)
        if isinstance(value, Attribute):
            return to_native(name, Attribute(value.values, value.type, "object"))
        array, type_name = as_array(name, value), None
        if default := self._defaults.get(input_key(name)):
            # The default tells a colour from a vector, and three numbers from one vector.
            wanted, kind = default.type_name, array.dtype.kind
            shape = array.shape[1:] if default.is_array else array.shape
            is_numeric = wanted not in ("boolean", "string") and kind in ("iu" if wanted == "integer" else "iuf")
            if (is_numeric and SHAPES.get(wanted) == shape) or (not array.size and wanted in SHAPES):
                type_name = cast(Type, wanted)
            if default.is_array and array.ndim:
                return to_native(name, Attribute(Arrays(np.array([0, len(array)]), array), type_name, "object"))
        return to_native(name, Attribute(array, type_name, "object"))

    def __repr__(self) -> str:
        return f"<icetree.Graph {self.name!r}; inputs: {', '.join(self.inputs) or 'none'}>"


def adapters() -> list[str]:
    """The name of each GPU adapter, in the order that they are preferred."""
    return _native.Device.adapters()


@functools.cache
def open_device(kind: str, adapter: str | None, _process: int) -> _native.Device:
    """One for each process, because a device does not survive a fork."""
    return _native.Device(kind, adapter)


def input_key(name: str) -> str:
    return name.lower().replace(" ", "").replace("_", "")


def check_frames(frames: range) -> None:
    if not isinstance(frames, range):
        raise TypeError(f"`frames` must be a range, such as range(1, 101), not {type(frames).__name__}")
    if frames.step < 0:
        raise Error("`frames` must rise")


def folders(paths: Iterable[PathLike] | PathLike) -> list[Path]:
    return [Path(path).absolute() for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def to_json(definition: Mapping[str, Any]) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, Mapping):
            return dict(value)
        raise fault("graph", f"a graph cannot hold a {type(value).__name__}")

    try:
        # Indented, so that the line that an error quotes is short.
        return json.dumps(definition, indent=1, default=plain, allow_nan=False, ensure_ascii=False)
    except ValueError as error:
        raise fault("graph", f"the graph cannot be written as JSON: {error}") from None
