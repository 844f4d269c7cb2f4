"""Blender's Geometry Nodes, as a modifier on loose vertices. It has no node that finds all points in a radius."""

import math
from typing import Any

import bpy
import numpy as np

import workload as w

STORED_AS = {"PointPosition": "position", "PointVelocity": "velocity"}


def initialise(_device: str) -> str:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    return f"Blender {bpy.app.version_string}"


class Tree:
    """A node group from one geometry to another."""

    def __init__(self) -> None:
        self.group = bpy.data.node_groups.new("workload", "GeometryNodeTree")
        for direction in ("INPUT", "OUTPUT"):
            self.group.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
        self.geometry = self.node("NodeGroupInput")[0]

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **settings: str) -> Any:
        """Adds a node and gives its outputs. Each input is a constant or another node's output."""
        node = self.group.nodes.new(kind)
        for name, setting in settings.items():
            setattr(node, name, setting)
        for port, value in (inputs or {}).items():
            if isinstance(value, bpy.types.NodeSocket):
                self.group.links.new(value, node.inputs[port])
            else:
                node.inputs[port].default_value = value
        return node.outputs

    def math(self, operation: str, *operands: Any) -> Any:
        return self.node("ShaderNodeMath", dict(enumerate(operands)), operation=operation)[0]

    def integer_math(self, operation: str, *operands: Any) -> Any:
        return self.node("FunctionNodeIntegerMath", dict(enumerate(operands)), operation=operation)[0]

    def vector_math(self, operation: str, *operands: Any) -> Any:
        return self.node("ShaderNodeVectorMath", dict(enumerate(operands)), operation=operation)[0]

    def vector(self, *components: Any) -> Any:
        return self.node("ShaderNodeCombineXYZ", dict(enumerate(components)))[0]

    def case(self, output: Any, start: w.Attributes, names: tuple[str, ...]) -> w.Case:
        self.node("NodeGroupOutput", {0: output})
        cloud = bpy.data.meshes.new("workload")
        for name, values in start.items():
            cloud.vertices.add(len(values) - len(cloud.vertices))
            stored = STORED_AS[name]
            attribute = cloud.attributes.get(stored) or cloud.attributes.new(stored, "FLOAT_VECTOR", "POINT")
            attribute.data.foreach_set("vector", values.ravel())
        for earlier in list(bpy.data.objects):
            bpy.data.objects.remove(earlier)
        owner = bpy.data.objects.new("workload", cloud)
        owner.modifiers.new("workload", "NODES").node_group = self.group
        bpy.context.scene.collection.objects.link(owner)

        def run() -> None:
            owner.update_tag(refresh={"DATA"})
            bpy.context.view_layer.update()

        def read(name: str) -> w.Floats:
            geometry = owner.evaluated_get(bpy.context.evaluated_depsgraph_get()).evaluated_geometry()
            data = (geometry.pointcloud or geometry.mesh).attributes[STORED_AS[name]].data
            values = np.empty((len(data), 3), np.float32)
            data.foreach_get("vector", values.ravel())
            return values

        return w.Case(run, lambda: {name: read(name) for name in names})


def waves(start: w.Attributes) -> w.Case:
    tree = Tree()
    p = tree.node("GeometryNodeInputPosition")[0]
    for k in range(w.WAVE_ROUNDS):
        angle = tree.vector_math("MULTIPLY_ADD", p, [w.WAVE_FREQUENCY] * 3, [w.WAVE_PHASE * k] * 3)
        x, y, z = tree.node("ShaderNodeSeparateXYZ", {0: tree.vector_math("SINE", angle)})
        p = tree.vector_math("MULTIPLY_ADD", tree.vector(y, z, x), [w.WAVE_HEIGHT] * 3, p)
    moved = tree.node("GeometryNodeSetPosition", {"Geometry": tree.geometry, "Position": p})[0]
    return tree.case(moved, start, w.WORKLOADS["waves"].checked)


def cylinder(start: w.Attributes) -> w.Case:
    side = w.cylinder_side(start)
    tree = Tree()
    index = tree.node("GeometryNodeInputIndex")[0]
    angle = tree.math("MULTIPLY", tree.integer_math("MODULO", index, side), 2 * math.pi / (side - 1))
    height = tree.math("MULTIPLY_ADD", tree.integer_math("DIVIDE", index, side), 4 / (side - 1), -2)
    p = tree.vector(tree.math("SINE", angle), tree.math("COSINE", angle), height)
    points = tree.node("GeometryNodePoints", {"Count": side * side, "Position": p})[0]
    return tree.case(points, {}, w.WORKLOADS["cylinder"].checked)


def step(start: w.Attributes) -> w.Case:
    tree = Tree()
    v = tree.node("GeometryNodeInputNamedAttribute", {"Name": "velocity"}, data_type="FLOAT_VECTOR")[0]
    faster = tree.vector_math("ADD", v, [0, w.GRAVITY * w.TIME_STEP, 0])
    inputs = {"Geometry": tree.geometry, "Name": "velocity", "Value": faster}
    stored = tree.node("GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT_VECTOR")[0]
    p = tree.vector_math("MULTIPLY_ADD", v, [w.TIME_STEP] * 3, tree.node("GeometryNodeInputPosition")[0])
    moved = tree.node("GeometryNodeSetPosition", {"Geometry": stored, "Position": p})[0]
    return tree.case(moved, start, w.WORKLOADS["step"].checked)
