"""What all the tasks of a farm job share, and how one of them writes its frames. It does not know Dask."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from . import _native, _receipts
from ._error import fault
from ._graph import Device, Graph
from ._object import Object, PathLike

# These may hold time, so the workers read them frame by frame.
TIMED = {".abc", ".mdd", ".pc2", ".usd", ".usda", ".usdc", ".usdz"}
# These may take data from other files, so their own bytes do not tell whether they have changed.
LINKED = {".gltf", ".glb", ".usd", ".usda", ".usdc"}


class Contents(NamedTuple):
    """A file that travels with the job."""

    path: Path
    data: bytes


# A path is read by the workers, for each frame.
Source = Object | Contents | Path


def source(given: Object | PathLike) -> Source:
    if isinstance(given, Object):
        return given
    path = Path(given)
    if "#" in path.name:
        return path.absolute()
    try:
        if path.suffix.lower() in TIMED:
            path.stat()
            return path.absolute()
        return Contents(path.absolute(), path.read_bytes())
    except OSError as error:
        raise fault("io", f"{path}: {error.strerror}", str(path)) from None


def digest(*parts: str | bytes) -> str:
    whole = hashlib.sha256()
    for part in parts:
        whole.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return whole.hexdigest()


@dataclass
class Job:
    graph: Graph
    sources: list[tuple[str, Source]]
    variants: list[dict[str, Any]]
    first_frame: int
    fps: float
    device: Device
    adapter: str | None
    # That of all the objects, if they are recentred.
    origin: tuple[float, float, float] | None = None
    # For each variant, the digest of all but the files that are read frame by frame.
    recipes: list[str] = field(default_factory=list)

    def fix_origin(self, recenter: bool | Object) -> None:
        """Takes the origin of a recentred object, or else with `recenter` that of the first file that has points."""
        objects = [each for each in (recenter, *(each for _, each in self.sources)) if isinstance(each, Object)]
        origins = {each._files.origin() for each in objects if each._files} - {None}
        if len(origins) > 1:
            raise _native.Error("the objects were recentred on different origins; read them with recenter=<the first>")
        self.origin = next(iter(origins), None)
        files = _native.Files(True)
        for _, each in self.sources:
            if recenter is True and self.origin is None and not isinstance(each, Object):
                self._read(files, each, self.first_frame)
                self.origin = files.origin()

    def fix_recipes(self) -> None:
        shared = [self.graph._handle.to_json(), repr((float(self.fps), self.origin)), *self._cache_stamps()]
        shared.append(repr(self.first_frame if self.graph.simulates else None))
        shared += [
            digest(name.lower(), self._digest(each, 0)) for name, each in self.sources if not isinstance(each, Path)
        ]
        self.recipes = [digest(*shared, *self.graph._describe(variant)) for variant in self.variants]

    def _cache_stamps(self) -> Iterable[str]:
        """The files that Cache on File nodes may read, each with its size and the time of its last change."""
        try:
            needs = [need for need in self.graph.check() if need.description.endswith("(file)")]
        except _native.Error:
            # The tasks will tell.
            return
        for pattern in (Path(need.object) for need in needs):
            is_match = re.compile(r"-?\d+".join(map(re.escape, re.split("#+", pattern.name)))).fullmatch
            for path in sorted(path for path in pattern.parent.glob("*") if is_match(path.name)):
                yield repr((path.name, path.stat().st_size, path.stat().st_mtime_ns))

    def reader(self) -> _native.Files:
        return _native.Files(False, self.origin)

    def _read(self, files: _native.Files, each: Contents | Path, frame: int) -> tuple[_native.Object, list[str]]:
        if isinstance(each, Contents):
            return files.read_bytes(*each)
        return files.read(_native.frame_path(each, frame), frame, self.fps)

    def _digest(self, each: Source, frame: int, files: _native.Files | None = None) -> str:
        if isinstance(each, Object):
            return digest(each._handle.pack())
        if (each.path if isinstance(each, Contents) else each).suffix.lower() in LINKED | TIMED:
            return digest(self._read(files or self.reader(), each, frame)[0].pack())
        path = _native.frame_path(each, frame) if isinstance(each, Path) else each.path
        try:
            return digest(each.data if isinstance(each, Contents) else path.read_bytes())
        except OSError as error:
            raise fault("io", f"{path}: {error.strerror}", str(path)) from None

    def frame_digest(self, frame: int, files: _native.Files) -> str:
        """The digest of the files that are read for this frame."""
        moving = [(name, each) for name, each in self.sources if isinstance(each, Path)]
        return digest(*(digest(name.lower(), self._digest(each, frame, files)) for name, each in moving))

    def recipe(self, variant: int, frame: int, frame_digest: str, earlier: str = "") -> str:
        """All that a frame is made from. In a simulation, `earlier` is the recipe of the frame before."""
        return digest(self.recipes[variant], str(frame), frame_digest, earlier)

    def parse_files(self) -> list[str]:
        """Reads the files that came with the job, and gives their warnings. The job itself keeps the origin."""
        causes, files = [], self.reader()
        for index, (name, each) in enumerate(self.sources):
            if isinstance(each, Contents):
                handle, drawn = files.read_bytes(*each)
                each = Object._wrap(handle, None)
                causes += drawn
            if isinstance(each, Object):
                self.sources[index] = name, Object._wrap(each._handle, None)
        return causes

    def write(self, variant: int, paths: Mapping[int, str], call: str, check_stop: Callable[[], None]) -> list[str]:
        """Writes the frames that no earlier attempt of this call has finished. Gives the warnings."""
        causes: list[str] = []
        paths = {frame: path for frame, path in paths.items() if not _receipts.is_from_call(Path(path), call)}
        if not paths:
            return causes
        files, recipes = self.reader(), [""]

        def objects_at(frame: int) -> dict[str, Object]:
            check_stop()
            # Taken before the files are read, so that one which changes meanwhile looks changed to the next run.
            recipes[0] = self.recipe(variant, frame, self.frame_digest(frame, files), recipes[0])
            objects = {}
            for name, each in self.sources:
                if not isinstance(each, Object):
                    handle, drawn = self._read(files, each, frame)
                    each = Object._wrap(handle, None)
                    causes.extend(drawn)
                objects[name] = each
            return objects

        # A simulation's state is not in its files, so it replays the frames that exist.
        frames = range(self.first_frame if self.graph.simulates else min(paths), max(paths) + 1)
        inputs = self.variants[variant]
        for result in self.graph.frames(
            inputs=inputs, frames=frames, objects=objects_at, fps=self.fps, device=self.device, adapter=self.adapter
        ):
            if path := paths.get(result.frame):
                check_stop()
                _receipts.open_receipt(Path(path))
                causes += files.write(result.object()._handle, path)
                _receipts.close_receipt(Path(path), recipes[0], call)
        return causes
