"""Errors of another kind than "data", which is what a bare `Error` is."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._native import Error

if TYPE_CHECKING:
    from ._native import _Kind


def fault(kind: _Kind, message: str, file: str | None = None, line: int | None = None) -> Error:
    error = Error(message)
    error.kind = kind
    error.file = file
    error.line = line
    return error
