"""Point clouds, meshes and curve lists, and their files."""

from __future__ import annotations

import difflib
import itertools
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._attribute import (
    SHAPES,
    Arrays,
    Attribute,
    Context,
    Type,
    as_array,
    flat_floats,
    flat_integers,
    from_native,
    to_native,
)
from ._curve import Curve, from_parts, to_parts
from ._native import Error

PathLike = str | os.PathLike[str]

# Starts the names of attributes that hold the engine's own state.
HIDDEN = "#"
# As for files: rounding that exceeds 2 mm in survey data, which takes coordinates beyond 65,536.
NOTICEABLE_ROUNDING = 0.002
ROUNDING_SAMPLE = 1000


class Object:
    """A point cloud, polygon mesh or curve list with named attributes, which it copies.

    `points` has shape (n, 3). `polygons` is an array with a row of point indices for each polygon, a list of such
    rows of any lengths, or an `Arrays`. `attributes` are assigned as by ``object[name] = values``. `curves` make
    it a curve list.
    """

    __slots__ = ("_files", "_handle")
    _handle: _native.Object
    # The reader that holds the origin, if the object was recentred.
    _files: _native.Files | None

    def __init__(
        self,
        points: ArrayLike = (),
        polygons: ArrayLike | Sequence[Sequence[int]] | Arrays | None = None,
        attributes: Mapping[str, Any] | None = None,
        *,
        curves: Iterable[Curve] | None = None,
    ) -> None:
        if polygons is not None and curves is not None:
            raise Error("an object with `polygons` cannot have `curves`")
        array = as_array("points", points)
        if array.shape[1:] != (3,) and array.shape != (0,):
            raise Error(f"`points` must have shape (n, 3), not {array.shape}")
        self._handle = _native.Object(flat_floats("points", array))
        self._files = None
        if array.dtype != np.float32:
            warn_of_rounding(array)
        if polygons is not None:
            self._handle = self._handle.with_polygons(*flat_polygons(polygons))
        if curves is not None:
            self.curves = curves
        for name, values in (attributes or {}).items():
            self[name] = values

    @classmethod
    def _wrap(cls, handle: _native.Object, files: _native.Files | None) -> Object:
        wrapped = cls.__new__(cls)
        wrapped._handle, wrapped._files = handle, files
        return wrapped

    def __getitem__(self, name: str) -> Any:
        """A copy of an attribute's values: an array, an `Arrays`, or a bare value if it is per object."""
        return self.attribute(name).values

    def __setitem__(self, name: str, values: Any) -> None:
        """Adds or replaces an attribute.

        An array has a row for each point. A number, a string, or anything under a dotted name (``kine.global``)
        belongs to the object. Replacing keeps the context and, where the shape fits, the type. An `Attribute` states
        both.
        """
        if not name or name.startswith(HIDDEN):
            raise Error(f"`{name}` cannot name an attribute: it is empty or starts with `{HIDDEN}`")
        attribute = values if isinstance(values, Attribute) else self._guess(name, values)
        self._handle = self._handle.with_attribute(name, to_native(name, attribute))

    def __delitem__(self, name: str) -> None:
        """Removes an attribute. PointPosition cannot be removed."""
        # Fails as reading does, if there is none of that name.
        self._stored(name)
        self._handle = self._handle.without_attribute(name)

    def _guess(self, name: str, values: Any) -> Attribute:
        items = as_array(name, values.values if isinstance(values, Arrays) else values)
        old = self._handle.attribute(name)
        context = old.context if old else "object" if "." in name or items.ndim == 0 else "point"
        wanted = old.type_name if old else {"color": "color", "shape": "shape"}.get(name.lower(), "")
        is_single = context == "object" and not (old and old.is_array)
        fits = SHAPES.get(wanted) == (items.shape if is_single else items.shape[1:])
        # Between booleans, integers, scalars and strings, the dtype decides.
        keeps_type = fits and (SHAPES[wanted] != () or (wanted == "shape" and items.dtype.kind in "iu"))
        if not is_single and context == "object" and not isinstance(values, Arrays) and items.ndim:
            values = Arrays(np.array([0, len(items)]), items)
        values = values if isinstance(values, Arrays) else items
        return Attribute(values, cast(Type, wanted) if keeps_type else None, cast(Context, context))

    def __contains__(self, name: str) -> bool:
        return not name.startswith(HIDDEN) and self._handle.attribute(name) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def keys(self) -> list[str]:
        """The names of its attributes, PointPosition first. Names match in any letter case."""
        return [name for name in self._handle.names() if not name.startswith(HIDDEN)]

    def attribute(self, name: str) -> Attribute:
        """An attribute's values with their type and context."""
        return from_native(name, self._stored(name))

    def _stored(self, name: str) -> _native.Attribute:
        native = self._handle.attribute(name)
        if native is None or name.startswith(HIDDEN):
            nearest = difflib.get_close_matches(name, self.keys(), 1)
            hint = f"did you mean `{nearest[0]}`?" if nearest else f"it has {', '.join(self)}"
            raise Error(f"the object has no attribute `{name}`; {hint}")
        return native

    @property
    def polygons(self) -> Arrays | None:
        """The points of each polygon, or None if it is not a mesh."""
        parts = self._handle.polygons()
        return None if parts is None else Arrays(*(part.astype(np.int64) for part in parts))

    @property
    def curves(self) -> list[Curve]:
        """A copy of its curves. Setting them drops any polygons, with their edges' and samples' attributes too."""
        return [from_parts(parts) for parts in self._handle.curves()]

    @curves.setter
    def curves(self, curves: Iterable[Curve]) -> None:
        self._handle = self._handle.with_curves([to_parts(curve) for curve in curves])

    def write(self, path: PathLike) -> None:
        """Saves it in the format that the extension names. A failure leaves an existing file as it was."""
        warn(self._write(path))

    def _write(self, path: PathLike) -> list[str]:
        return (self._files or _native.Files(False)).write(self._handle, path)

    def to_png(self, show: str | None = None) -> bytes:
        """A picture of it, coloured by the attribute `show`."""
        return self._handle.to_png(None if show is None else (show, self._stored(show)))

    def _repr_png_(self) -> bytes:
        return self.to_png()

    def __repr__(self) -> str:
        points, polygons = self._handle.count("point"), self._handle.count("polygon")
        return f"<icetree.Object: {points:,} points, {polygons:,} polygons; {', '.join(self)}>"

    def __copy__(self) -> Object:
        return Object._wrap(self._handle, self._files)

    def __deepcopy__(self, _memo: object) -> Object:
        return self.__copy__()

    def __getstate__(self) -> dict[str, Any]:
        return {"packed": self._handle.pack(), "origin": self._files.origin() if self._files else None}

    def __setstate__(self, state: dict[str, Any] | tuple[Any, ...]) -> None:
        if isinstance(state, dict):
            self._handle = _native.Object.unpack(state["packed"])
            self._files = _native.Files(False, state["origin"]) if state["origin"] else None
            return
        # As version 0.1.0 pickled it.
        polygons, ((*_, coordinates, _), *attributes), *curves = state
        handle = _native.Object(np.require(coordinates, requirements="A"))
        if polygons is not None:
            handle = handle.with_polygons(*polygons)
        if curves:
            handle = handle.with_curves(curves)
        for name, type_name, context, values, offsets in attributes:
            flat = values.view(np.uint8) if type_name == "boolean" else values
            handle = handle.with_attribute(name, _native.Attribute(type_name, context, flat, offsets))
        self._handle, self._files = handle, None


def read(path: PathLike, *, frame: int | None = None, fps: float = 24, recenter: bool | Object = False) -> Object:
    """Loads a point cloud, mesh or cache in the format that the extension names.

    A file that holds time, as USD and Alembic may, is read as it is on `frame` at `fps`, or else at its first sample.

    ``recenter=True`` subtracts a 64-bit origin from the positions, and `write` adds it back, so that survey
    coordinates keep their precision. To use several such files together, pass the first object as `recenter`.
    """
    files = origin_keeper(recenter)
    handle, causes = (files or _native.Files(False)).read(path, frame, fps)
    warn(causes)
    return Object._wrap(handle, files)


def origin_keeper(recenter: bool | Object) -> _native.Files | None:
    """The reader that holds the origin that `recenter` asks for, if it asks for one."""
    if isinstance(recenter, Object):
        return recenter._files
    return _native.Files(True) if recenter else None


def warn(causes: list[str]) -> None:
    for cause in causes:
        warnings.warn(cause.replace("--recenter", "recenter=True"), stacklevel=3)


def warn_of_rounding(points: NDArray[Any]) -> None:
    sample = points[:: len(points) // ROUNDING_SAMPLE + 1]
    sample = sample[np.isfinite(sample)]
    if sample.size and np.abs(sample - sample.astype(np.float32)).max() > NOTICEABLE_ROUNDING:
        warnings.warn("`points` are too large for 32-bit floats to resolve; subtract their centre first", stacklevel=3)


def flat_polygons(polygons: Any) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    offsets: Any
    points: Any
    if isinstance(polygons, Arrays):
        offsets, points = polygons
    elif isinstance(polygons, np.ndarray) and polygons.ndim == 2:
        offsets, points = np.arange(len(polygons) + 1) * polygons.shape[1], polygons
    else:
        try:
            rows = list(polygons)
            offsets, points = np.cumsum([0, *map(len, rows)]), list(itertools.chain.from_iterable(rows))
        except TypeError:
            raise Error("`polygons` must have a row of point indices for each polygon") from None
    offsets, points = (flat_integers("polygons", as_array("polygons", part), np.uint32) for part in (offsets, points))
    return offsets, points
