"""What IOS's statements about RIPng mean."""

from typing import Any

from riplab.model.addresses import DEFAULT_ROUTES
from riplab.scenario.importers.draft import Draft, Member
from riplab.scenario.importers.ipv6 import MADE_UP, from_mac
from riplab.scenario.importers.router_configs.config import (
    Interface,
    Rip,
    RouterConfig,
)
from riplab.scenario.importers.router_configs.ios_ipv6 import UNKNOWN_ID
from riplab.scenario.importers.router_configs.ios_translation import IosTranslator
from riplab.scenario.importers.router_configs.rules import permits
from riplab.scenario.importers.router_configs.translation import put_first


class IosIpv6Translator(IosTranslator):
    def __init__(self, config: RouterConfig, draft: Draft) -> None:
        config.rip = _one_process(config)
        super().__init__(config, draft)
        self._default = DEFAULT_ROUTES[6]

    def add_router(self, name: str) -> dict[str, Member]:
        for interface in self.config.interfaces.values():
            port = interface.ipv6
            is_suppressed = interface.settings.pop("suppress-ra", False)
            port.advertises = self.config.is_routing and not is_suppressed
            for index, address in enumerate(interface.addresses):
                if int(address.ip) % 2**64 == UNKNOWN_ID:
                    interface.addresses[index] = own = from_mac(address, name, interface.name)
                    port.guessed.append(own)
                    self.draft.note(MADE_UP, f"{name} {interface.name}")
            if interface.name in self.rip.networks and not interface.is_used:
                heading = "RIPng does not run, for want of an IPv6 address or `ipv6 enable`, on"
                self.draft.note(heading, f"{name} {interface.name}")
            elif self.runs_rip(interface) and (
                told := self._told(interface, "default-information")
            ):
                self.rip.originated[self._default] = told[0]
        return super().add_router(name)

    def _told(self, interface: Interface, keyword: str) -> Any:
        return self.rip.on_interfaces.get(interface.name, {}).get(keyword)

    def _check_defaults(self, name: str) -> None:
        """With `default-information`, IOS ignores every default that it hears, as we do."""

    def router_settings(self) -> dict[str, Any]:
        settings = super().router_settings()
        is_split = settings.pop("split-horizon", True)
        is_poisoned = settings.pop("poison-reverse", False)
        if is_poisoned or not is_split:
            settings["split_horizon"] = "poison" if is_poisoned else "none"
        return settings

    def _speaking(self, interface: Interface, settings: dict[str, Any]) -> dict[str, Any]:
        settings = {key: each for key, each in settings.items() if key not in interface.settings}
        if (cost := self._told(interface, "metric-offset") or 1) > 1:
            settings["offset_in"] = [{"add": cost - 1}]
        if summaries := self._told(interface, "summary-address"):
            settings["summarise"] = list(map(str, summaries))
        if told := self._told(interface, "default-information"):
            self._send_default(interface, settings, *told)
        elif self.rip.originated and not self._redistributes_default():
            put_first(settings, "export", f"deny {self._default}")
        return settings

    def _redistributes_default(self) -> bool:
        return any(each.to == self._default and self.static(each) for each in self.config.static)

    def _send_default(
        self, interface: Interface, settings: dict[str, Any], place: str, is_only: bool, metric: int
    ) -> None:
        rule = f"permit {self._default}"
        if not permits(self.filter(interface, "out"), self._default):
            why = "A distribute list denies the default route. Here it is sent all the same."
            self.draft.omit(place, "default-information", why)
            put_first(settings, "export", rule)
        if is_only:
            settings["export"] = {"rules": [rule]}
            settings.pop("summarise", None)
        if metric > 1:
            settings["offset_out"] = [{"add": metric - 1, "rules": [rule]}]


def _one_process(config: RouterConfig) -> Rip | None:
    """A process with no interface does nothing, and it is usually a mistyped name."""
    used = [name for name, process in config.processes.items() if process.networks]
    if used and not config.is_routing:
        config.notes.append(("RIPng does not run, for want of `ipv6 unicast-routing`, on", ""))
        return None
    for name in (each for each in config.processes if each not in used):
        config.notes.append(("RIPng processes that no interface is enabled for", name))
    for name in used[1:]:
        first, other = config.processes[used[0]], config.processes[name]
        why = f"A router here has one RIPng process, so {name}'s interfaces join {used[0]}."
        config.omit(other.place, f"ipv6 router rip {name}", why)
        first.networks |= other.networks
        first.on_interfaces = other.on_interfaces | first.on_interfaces
    return config.processes[used[0]] if used else None


def ios_translator(config: RouterConfig, draft: Draft) -> IosTranslator:
    return (IosTranslator if config.version == 4 else IosIpv6Translator)(config, draft)
