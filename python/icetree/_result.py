"""What a graph gives for one frame."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import _native
from ._attribute import Attribute, from_native
from ._native import Error
from ._object import HIDDEN, Object, PathLike, warn


class Result:
    """One frame's graph outputs and attributes. It never changes, and copies data only when that is asked for."""

    __slots__ = ("_device", "_files", "_handle")

    def __init__(self, handle: _native.Frame, device: _native.Device, files: _native.Files | None) -> None:
        self._handle, self._device, self._files = handle, device, files
        warn(device.take_warnings())

    @property
    def frame(self) -> int:
        """The frame's number."""
        return self._handle.number

    @property
    def device(self) -> str:
        """The name of the device that evaluated it."""
        return self._handle.device_name

    @property
    def produced(self) -> list[str]:
        """The names of the graph's outputs, and of the attributes that it sets."""
        return visible(self._handle.output_names() + self._handle.set_names())

    @property
    def log(self) -> list[str]:
        """The lines that Log Values nodes wrote."""
        return self._handle.log()

    def __getitem__(self, name: str) -> Any:
        """A copy of a graph output, or of any attribute of ``self``, computed ones such as NbEdges included.

        It is an array with a row for each element, an `Arrays`, or a bare value if it is per object. Where an output
        is filtered, the array is a masked array and the bare value is None.
        """
        return self.attribute(name).values

    def attribute(self, name: str) -> Attribute:
        """The values of ``result[name]`` with their type and context."""
        is_output = any(name.lower() == output.lower() for output in self._handle.output_names())
        return from_native(name, self._stored(name), may_be_filtered=is_output)

    def _stored(self, name: str) -> _native.Attribute:
        if name.startswith(HIDDEN):
            raise Error(f"there is no output or attribute `{name}`")
        attribute = self._handle.attribute(name)
        warn(self._device.take_warnings())
        return attribute

    def _object(self, name: str) -> _native.Object:
        handle = self._handle.object(name)
        warn(self._device.take_warnings())
        return handle

    def keys(self) -> list[str]:
        """The names of the graph's outputs and of the stored attributes of ``self``."""
        return visible(self._handle.output_names() + self.object().keys())

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __contains__(self, name: str) -> bool:
        return name.lower() in map(str.lower, self)

    def object(self, name: str = "self") -> Object:
        """An object as the graph left it, ready for another graph."""
        return Object._wrap(self._object(name), self._files)

    def write(self, path: PathLike) -> None:
        """Saves ``self``. A run of ``#`` in the file's name stands for the frame number."""
        warn(self.object()._write(_native.frame_path(path, self.frame)))

    def to_png(self, show: str | None = None) -> bytes:
        """A picture of ``self``, coloured by the output or attribute `show`."""
        return self._object("self").to_png(None if show is None else (show, self._stored(show)))

    def _repr_png_(self) -> bytes:
        return self.to_png()

    def __repr__(self) -> str:
        return f"<icetree.Result: frame {self.frame} on {self.device}; {', '.join(self.produced)}>"


def visible(names: list[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if not name.startswith(HIDDEN)]
