"""What one course asks for: its dialect, how its programs are started, and the points."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from riplab.grading.checks import SUBJECT
from riplab.grading.course_templates import OF_THE_NODE, Node, Template
from riplab.model.plan import Plan
from riplab.model.topology import Topology

BUILD_LIMIT_S = 120


@dataclass(frozen=True)
class Course:
    """By default, the protocol as it is published."""

    settings: Mapping[str, Any] = field(default_factory=dict)  # as a scenario writes them
    build: tuple[tuple[str, ...], ...] = ()
    build_limit: float = BUILD_LIMIT_S
    arguments: Template = ()
    files: Mapping[str, Template] = field(default_factory=dict)
    type_at_start: Template = ()
    type_to_chat: Template = ()
    points: Mapping[str, float] = field(default_factory=dict)  # by rule or group

    def worth(self, rule: str) -> float:
        return self.points.get(rule, self.points.get(rule.partition("-")[0], 1))

    def applied(self, settings: Any, node: Node) -> Any:
        """The settings, with the arguments and the files that the program expects."""
        if not settings.command:
            return settings
        files = {
            node.fill(((name,),))[0]: "".join(f"{line}\n" for line in node.fill(lines))
            for name, lines in self.files.items()
        }
        command = (*settings.command, *node.fill(self.arguments))
        return replace(settings, command=command, files=files)


@dataclass(frozen=True)
class CoursePlan(Plan):
    """Carries the course to the benches."""

    course: Course = field(default_factory=Course)


def course_of(plan: Plan) -> Course:
    return plan.course if isinstance(plan, CoursePlan) else Course()


def subject_node(
    topology: Topology, settings: Any, devices: Mapping[str, str], neighbours: Mapping[str, str]
) -> Node:
    """`devices` and `neighbours` give the network of each."""
    interfaces = {}
    for device, name in devices.items():
        prefix = topology.networks[name].prefix
        interfaces[name] = {
            "interface": device,
            "interface_address": topology.networks[name].members[SUBJECT],
            "link_local": topology.networks[name].link_local.get(SUBJECT, ""),
            "prefix": prefix,
            "network": prefix.network_address,
            "length": prefix.prefixlen,
            "mask": prefix.netmask,
            "cost": settings.costs.get(name, 1),
            "passive": str(name in getattr(settings, "passive", ())).lower(),
        }
    facing = [{"neighbour": each, **interfaces[name]} for each, name in neighbours.items()]
    own = {key: getattr(settings, key, "") for key in OF_THE_NODE} | {"name": SUBJECT}
    own["version"] = topology.descriptor.environment(settings, {}).get("version", "")
    keys = [
        {"key": key.secret.decode(), "key_id": key.id, "algorithm": key.algorithm}
        for key in getattr(settings, "keys", ())
    ]
    static = [
        {"static": route.to, "static_via": route.via, "static_metric": route.metric}
        for route in getattr(settings, "static", ())
    ]
    return Node(own, list(interfaces.values()), facing, keys, static)
