"""What is legal, and so is run, but is unlikely to be what was meant."""

from collections.abc import Iterator

from riplab.model import events
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab_router.settings import expiry_warning


def timer_warnings(state: NetworkState) -> list[str]:
    """The first of them stands for all."""
    found = list(dict.fromkeys(_short_timeouts(state)))
    more = f" So it is with {len(found) - 1} more pairs of routers." * (len(found) > 1)
    return [each + more for each in found[:1]]


def _short_timeouts(state: NetworkState) -> Iterator[str]:
    routers = state.settings
    if any(each.manual for each in routers.values()):
        return
    by_age = sorted(routers, key=lambda each: routers[each].max_age)
    for listener, speaker in zip(by_age[:1], by_age[-1:], strict=True):
        if (age := routers[listener].max_age) <= (renewal := routers[speaker].max_age / 2):
            yield (
                f"{listener}'s max_age ({age:g} s) is no longer than the time between {speaker}'s "
                f"advertisements ({renewal:g} s), so routes will expire and come back."
            )
    for name, network in state.topology.networks.items():
        members = [each for each in network.members if each in routers]
        speakers = [each for each in members if state.link(Port(each, name)).sends != "none"]
        slowest = sorted(speakers, key=lambda each: -routers[each].longest_silence)[:2]
        for listener in members:
            for speaker in [each for each in slowest if each != listener][:1]:
                timeout, silence = routers[listener].timeout, routers[speaker].longest_silence
                if warning := expiry_warning(listener, timeout, speaker, silence):
                    yield warning


def event_warning(event: events.Event, before: NetworkState, after: NetworkState) -> str:
    if cause := _why_idle(event, before, after):
        return f"`{event.text}` changes nothing, because {cause}."
    if isinstance(event, events.LinkChange) and event.kind in ("up", "mend"):
        return _still_broken(event, after)
    if isinstance(event, events.Reconfigure) and not timer_warnings(before):
        return "".join(f"After `{event.text}`, {each}" for each in timer_warnings(after))
    return ""


def _why_idle(event: events.Event, before: NetworkState, after: NetworkState) -> str:
    match event:
        case events.LinkChange() if (before.down, before.cut) == (after.down, after.cut):
            link = event.text.partition(" ")[2]
            if event.kind == "up" and before.cut.intersection(event.ports):
                return f"{link} was cut, and is not down; `mend {link}` repairs a cut"
            if event.kind == "mend" and before.down.intersection(event.ports):
                return f"{link} is down, and was not cut; `up {link}` restores its carrier"
            return f"{link} is {'not cut' if event.kind == 'mend' else f'already {event.kind}'}"
        case events.Cost() if before.settings == after.settings:
            return f"no router has another cost for {event.network}"
        case events.Reconfigure() if _in_effect(event, before) == _in_effect(event, after):
            return "that is how it was set already, or an interface's own setting comes first"
        case events.Lose():
            port = Port(event.port.node, before.topology.network_at(event.port).name)
            if before.topology.protocol == "rip" and before.link(port).sends == "none":
                return f"{port.node} sends no updates there"
            if before.topology.protocol == "rip" and before.link(port).neighbours:
                return f"{port.node} sends by unicast there, which `lose` does not drop"
    return ""


def _in_effect(event: events.Reconfigure, state: NetworkState) -> list[object]:
    """The settings that the event names, as they apply on each interface."""
    found: list[object] = []
    for router, changes in event.changes.items():
        named = {*changes, *(key for own in changes.get("interfaces", {}).values() for key in own)}
        for network in state.topology.networks_of[router]:
            link = state.settings[router].on(network.name)
            found += [getattr(link, key) for key in sorted(named - {"interfaces"})]
    return found


def _still_broken(event: events.LinkChange, after: NetworkState) -> str:
    other, left, remedy = (
        ("cut", after.cut, "mend") if event.kind == "up" else ("down", after.down, "up")
    )
    link = event.text.partition(" ")[2]
    warning = f"After `{event.text}`, {link} is still {other}; `{remedy} {link}` ends that."
    return warning * bool(left.intersection(event.ports))
