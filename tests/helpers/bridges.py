"""The bridges of the built-in experiment, and a frame to give them."""

from riplab import load
from riplab.backends.frame_nodes import make_frame_core
from riplab.scenario.builder import make_plan

VARIANTS = ["storm", "spanning-tree", "source-routing", "hybrid", "hybrid-overhead"]
ONE, OTHER = bytes.fromhex("020000000001"), bytes.fromhex("020000000002")
FRAME = OTHER + ONE + b"\x12\x34data"


def core_of(variant, node):
    topology = make_plan(load("bridges", variant)).topology
    core = make_frame_core(node, topology, None, 0, 0)
    core.set_ports([each.name for each in topology.segments_of[node]], 0)
    return core
