"""Scene files, and the objects that one evaluation sees."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from . import _native
from ._native import Error
from ._object import Object, PathLike, origin_keeper, warn


class Scene(Mapping[str, Object]):
    """The objects of a scene file by name, ``self`` first. `read_scene` makes one, and it never changes.

    ``scene[name]`` is a copy. To run a graph with a changed object, pass that in `objects`.
    """

    __slots__ = ("_files", "_fps", "_frame", "_objects", "_path", "_reader", "_self_name")

    def __init__(self, path: str, frame: int, fps: float, reader: _native.Files, files: _native.Files | None) -> None:
        self._path = path
        self._frame = frame
        self._fps = fps
        # It keeps the data files, so that another frame reads only those that differ.
        self._reader = reader
        # The same reader, if it holds an origin.
        self._files = files
        (objects, self._self_name), causes = reader.read_scene(path, frame, fps)
        self._objects = {name.lower(): (name, handle) for name, handle in objects}
        warn(causes)

    @property
    def frame(self) -> int:
        """The frame that its numbered data files were read for."""
        return self._frame

    @property
    def self_name(self) -> str | None:
        """The name that ``self`` also answers to."""
        return self._self_name

    def at(self, frame: int, fps: float | None = None) -> Scene:
        """The scene on that frame, at its own frame rate or another. The file is read again unless both are its own."""
        fps = self._fps if fps is None else fps
        if (frame, fps) == (self._frame, self._fps):
            return self
        return Scene(self._path, frame, fps, self._reader, self._files)

    def __getitem__(self, name: str) -> Object:
        entry = self._objects.get(object_key(name, self._self_name)) if isinstance(name, str) else None
        if entry is None:
            raise KeyError(name)
        _, handle = entry
        return Object._wrap(handle, self._files)

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self._objects.values())

    def __len__(self) -> int:
        return len(self._objects)

    def __repr__(self) -> str:
        return f"<icetree.Scene: frame {self._frame}; {', '.join(self)}>"


def read_scene(path: PathLike, *, frame: int = 1, fps: float = 24, recenter: bool | Object = False) -> Scene:
    """Loads a scene file, with the data files that it names for `frame`. `fps` and `recenter` are as for `read`."""
    files = origin_keeper(recenter)
    return Scene(os.path.abspath(path), frame, fps, files or _native.Files(False), files)


class Stage(NamedTuple):
    """What one frame is evaluated on."""

    # The objects by name, and the name that `self` also answers to.
    objects: tuple[list[tuple[str, _native.Object]], str | None]
    # The reader that recentred any of them.
    files: _native.Files | None


def stage_of(own: Object | Scene | None, others: Mapping[str, Object] | None) -> Stage:
    """Gathers the arguments of a run. `others` replace a scene's objects of the same names."""
    named = list(others.items()) if others else []
    if isinstance(own, Scene):
        return gather(named, dict(own._objects), own._self_name, own._files)
    if own is not None:
        named.insert(0, ("self", own))
    return gather(named, {}, others.self_name if isinstance(others, Scene) else None, None)


def stages(
    own: Object | Scene | None, others: Mapping[str, Object] | Callable[[int], Mapping[str, Object]] | None, fps: float
) -> Callable[[int], Stage]:
    """Gathers the arguments of a run over frames. They are checked at once, and later changes to them do not count."""
    fixed = stage_of(own, None if callable(others) else others)
    if not isinstance(own, Scene) and not callable(others):
        return lambda _frame: fixed
    kept_own = own if isinstance(own, Scene) else copy.copy(own)
    kept_others = {} if callable(others) else {name: copy.copy(each) for name, each in (others or {}).items()}

    def stage_at(frame: int) -> Stage:
        own_now = kept_own.at(frame, fps) if isinstance(kept_own, Scene) else kept_own
        return stage_of(own_now, others(frame) if callable(others) else kept_others)

    return stage_at


def gather(
    named: list[tuple[str, Object]],
    handles: dict[str, tuple[str, _native.Object]],
    self_name: str | None,
    files: _native.Files | None,
) -> Stage:
    given = set()
    for name, each in named:
        if not isinstance(each, Object):
            raise TypeError(f"`{name}` must be an icetree.Object, not {type(each).__name__}")
        key = object_key(name, self_name)
        if key in given:
            raise Error(f"two objects are called `{name}`; names match in any letter case")
        if files and each._files and each._files is not files and not share_origin(files, each._files):
            raise Error(f"`{name}` was recentred on an origin of its own; read it with recenter=<the first object>")
        given.add(key)
        files = files or each._files
        handles[key] = name, each._handle
    return Stage((list(handles.values()), self_name), files)


def share_origin(one: _native.Files, other: _native.Files) -> bool:
    return one.origin() is not None and one.origin() == other.origin()


def object_key(name: str, self_name: str | None) -> str:
    key = name.lower()
    return "self" if self_name is not None and key == self_name.lower() else key
