"""Receipts for the files of a farm job, which tell a later run whether each is whole and what it was made from.

The receipt of ``out/a.ply`` is ``out/.icetree/a.ply.json``. It is opened before the file is written and closed after,
so at no moment does a new file lie beside an old receipt.
"""

from __future__ import annotations

import enum
import json
import os
import uuid
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from . import _native
from ._native import Error

FOLDER = ".icetree"
# So much of a file's start is noted, to know it again if it is cut short.
HEAD_BYTES = 256
BLOCK_BYTES = 1 << 20
PICTURE_ENDS = {".png": b"IEND\xaeB`\x82", ".gif": b";"}


class State(enum.Enum):
    """What an output's name holds."""

    # Nothing, or a file that is not whole.
    MISSING = enum.auto()
    # A whole file that something else wrote.
    FOREIGN = enum.auto()
    OURS = enum.auto()


class Found(NamedTuple):
    state: State
    # Of our own file: the digest of all that it was made from.
    recipe: str = ""


def _receipt_path(output: Path) -> Path:
    return output.parent / FOLDER / f"{output.name}.json"


def _load(output: Path) -> dict[str, Any] | None:
    """None if there is none, and empty if it is damaged."""
    try:
        receipt = json.loads(_receipt_path(output).read_bytes())
    except OSError:
        return None
    except ValueError:
        return {}
    return receipt if isinstance(receipt, dict) else {}


def _store(output: Path, receipt: dict[str, Any]) -> None:
    path = _receipt_path(output)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{uuid.uuid4().hex}.tmp")
    temporary.write_text(json.dumps(receipt))
    os.replace(temporary, path)


def _contents(output: Path) -> dict[str, Any]:
    with output.open("rb") as file:
        head = file.read(HEAD_BYTES)
        size, checksum = len(head), zlib.crc32(head)
        while block := file.read(BLOCK_BYTES):
            size, checksum = size + len(block), zlib.crc32(block, checksum)
    return {"size": size, "checksum": checksum, "head": head.hex()}


def open_receipt(output: Path) -> None:
    _store(output, {})


def close_receipt(output: Path, recipe: str, call: str) -> None:
    _store(output, {"recipe": recipe, "call": call, "contents": _contents(output)})


def is_from_call(output: Path, call: str) -> bool:
    """Whether an earlier attempt within this very call has finished the file."""
    return (_load(output) or {}).get("call") == call and output.is_file()


def examine(output: Path) -> Found:
    if not output.is_file():
        return Found(State.MISSING)
    receipt = _load(output)
    if receipt is not None:
        written, found = receipt.get("contents"), _contents(output)
        if found == written:
            return Found(State.OURS, str(receipt.get("recipe")))
        if not isinstance(written, dict) or _is_remnant(found, written):
            return Found(State.MISSING)
    return Found(State.FOREIGN if _is_whole(output) else State.MISSING)


def _is_remnant(found: dict[str, Any], written: dict[str, Any]) -> bool:
    """Whether it is our file, cut short or spoilt. Some formats still open in that state."""
    return bool(str(written.get("head")).startswith(found["head"]) and found["size"] <= written.get("size", 0))


def _is_whole(output: Path) -> bool:
    if end := PICTURE_ENDS.get(output.suffix.lower()):
        return output.read_bytes().endswith(end)
    try:
        _native.Files(False).read(output)
    except Error as error:
        # One that is only too large, or out of reach, is not ours to replace.
        return error.kind != "data"
    return True
