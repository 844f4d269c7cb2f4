"""Reads icetree's results, and compares others with them."""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

import workload as w

PLY_TYPES = {"char": "i1", "uchar": "u1", "short": "<i2", "ushort": "<u2", "int": "<i4", "uint": "<u4"}
PLY_TYPES |= {"float": "<f4", "double": "<f8"}


def read_header(file: BinaryIO) -> dict[str, tuple[int, list[list[str]]]]:
    """For each element, its number of rows and the words that declare each property."""
    elements = {}
    properties: list[list[str]] = []
    while (words := file.readline().decode().split()) != ["end_header"]:
        match words:
            case ["element", name, count]:
                properties = []
                elements[name] = int(count), properties
            case ["property", *declaration]:
                properties.append(declaration)
            case ["ply"] | ["format", "binary_little_endian", _] | ["comment", *_]:
                pass
            case _:
                raise ValueError(f"expected little-endian PLY, and found {' '.join(words)!r}")
    return elements


def read_rows(body: memoryview, count: int, properties: list[list[str]]) -> tuple[w.Attributes, int]:
    """An element's properties and its size in bytes. Lists that differ in length are stepped over and left out."""
    lengths = list_lengths(body, properties)
    layout = row_type(properties, lengths)
    if count * layout.itemsize <= len(body):
        rows = np.frombuffer(body, layout, count)
        if all((rows[f"{name} length"] == length).all() for name, length in lengths.items()):
            return {words[-1]: rows[words[-1]] for words in properties}, rows.nbytes
    return read_ragged_rows(body, count, properties)


def read_ragged_rows(body: memoryview, count: int, properties: list[list[str]]) -> tuple[w.Attributes, int]:
    sizes = {kind: np.dtype(code).itemsize for kind, code in PLY_TYPES.items()}
    plain = [words for words in properties if words[0] != "list"]
    kept = bytearray()
    offset = 0
    for _ in range(count):
        for words in properties:
            end = offset + sizes[words[1] if words[0] == "list" else words[0]]
            if words[0] == "list":
                end += sizes[words[2]] * int.from_bytes(body[offset:end], "little")
            else:
                kept += body[offset:end]
            offset = end
    rows = np.frombuffer(kept, row_type(plain, {}), count)
    return {name: rows[name] for _, name in plain}, offset


def list_lengths(body: memoryview, properties: list[list[str]]) -> dict[str, int]:
    """The length of each list in the first row."""
    lengths: dict[str, int] = {}
    for index, words in enumerate(properties):
        if words[0] == "list":
            offset = row_type(properties[:index], lengths).itemsize
            lengths[words[-1]] = int(np.frombuffer(body, PLY_TYPES[words[1]], 1, offset)[0])
    return lengths


def row_type(properties: list[list[str]], lengths: dict[str, int]) -> np.dtype[np.void]:
    fields: list[Any] = []
    for words in properties:
        name = words[-1]
        if words[0] == "list":
            fields += [(f"{name} length", PLY_TYPES[words[1]]), (name, PLY_TYPES[words[2]], (lengths[name],))]
        else:
            fields.append((name, PLY_TYPES[words[0]]))
    return np.dtype(fields)


def read_ply(path: Path, names: tuple[str, ...]) -> w.Attributes:
    """Those of the named attributes that a binary PLY file has."""
    with path.open("rb") as file:
        elements = read_header(file)
        body = memoryview(file.read())
    points, size = read_rows(body, *elements["vertex"])
    attributes: dict[str, NDArray[Any]] = {}
    for name in names:
        parts = [axis if name == "PointPosition" else f"{name}_{axis}" for axis in "xyz"]
        if name == "Polygons":
            attributes[name] = np.array(read_rows(body[size:], *elements["face"])[0]["vertex_indices"])
        elif name in points:
            attributes[name] = np.array(points[name])
        elif parts[0] in points:
            attributes[name] = np.stack([points[part] for part in parts], axis=-1)
    return attributes


def disagreement(workload: w.Workload, expected: w.Attributes, got: w.Attributes) -> str | None:
    """How two results differ, or None if they are the same within the tolerance."""
    for name in workload.checked:
        if name not in expected or name not in got:
            return f"{name} is missing"
        if got[name].shape != expected[name].shape or not len(got[name]):
            return f"{name} has the shape {got[name].shape} against {expected[name].shape}"
        error = np.abs(got[name] - expected[name]).reshape(len(got[name]), -1).max(axis=1)
        wrong = np.count_nonzero(~(error <= workload.tolerance))
        are_strays = wrong <= workload.stray_share * len(error) and error.max() <= workload.stray_limit
        if wrong and not are_strays:
            return f"{name} differs at {wrong} points, by up to {error.max():.3g} (point {error.argmax()})"
    return None
