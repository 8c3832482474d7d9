"""Timers that are legal, and so are run, but under which routes expire and come back."""

from collections.abc import Iterator

from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab_router.settings import expiry_warning


def timer_warnings(state: NetworkState) -> list[str]:
    """The first of them stands for all."""
    found = list(dict.fromkeys(e for stack in state.stacks for e in _short_timeouts(stack) if e))
    more = f" The same goes for {len(found) - 1} more pairs of routers." * (len(found) > 1)
    return [each + more for each in found[:1]]


def _short_timeouts(state: NetworkState) -> Iterator[str]:
    routers = state.settings
    if any(each.manual for each in routers.values()):
        return
    yield state.topology.descriptor.expiry_warning(routers)
    for name, network in state.topology.networks.items():
        members = [each for each in network.members if each in routers]
        speakers = [each for each in members if state.link(Port(each, name)).sends != "none"]
        slowest = sorted(speakers, key=lambda each: -routers[each].longest_silence)[:2]
        for listener in members:
            for speaker in [each for each in slowest if each != listener][:1]:
                timeout, silence = routers[listener].timeout, routers[speaker].longest_silence
                yield expiry_warning(listener, timeout, speaker, silence)
