"""Runs Softimage ICE node trees on NumPy arrays.

>>> import icetree
>>> cloud = icetree.Object([[1, 0, 0], [1, 1, 0]])
>>> result = icetree.Graph.example("twist").run(cloud)
>>> result["PointPosition"].shape
(2, 3)
"""

from ._attribute import Arrays, Attribute, Context, Type
from ._curve import Curve
from ._graph import Graph, Input, Need, adapters
from ._native import Error, __version__
from ._object import Object, read
from ._result import Result
from ._scene import Scene, read_scene

__all__ = [
    "Arrays",
    "Attribute",
    "Context",
    "Curve",
    "Error",
    "Graph",
    "Input",
    "Need",
    "Object",
    "Result",
    "Scene",
    "Type",
    "__version__",
    "adapters",
    "read",
    "read_scene",
]
