"""Where FRR's ripngd differs from its ripd in what statements mean."""

from typing import Any

from riplab.model.addresses import IPInterface, IPNetwork, is_within
from riplab.scenario.importers.draft import Draft, Member, Route
from riplab.scenario.importers.router_configs.config import (
    Interface,
    RouterConfig,
)
from riplab.scenario.importers.router_configs.frr import LINK_LOCAL_ADDRESS, FrrTranslator
from riplab.scenario.importers.router_configs.policy import Announcement


class FrrIpv6Translator(FrrTranslator):
    def add_router(self, name: str) -> dict[str, Member]:
        members = super().add_router(name)
        own = [
            (address.network, self.connected(interface, address))
            for interface in self.config.interfaces.values()
            for address in interface.addresses
        ]
        own += [(route.to, self.static(route)) for route in self.config.static]
        own += [(prefix, Announcement(1)) for prefix in self.rip.originated]
        nearest = [prefix for prefix, offer in own if offer and offer.metric == 1]
        for aggregate, place in self.rip.aggregates.items():
            if not any(is_within(each, aggregate) for each in nearest):
                why = "FRR announces it everywhere at 1. Here it goes as its best route would."
                self.draft.omit(place, f"aggregate-address {aggregate}", why)
        return members

    def is_covered(self, interface: Interface, address: IPInterface) -> bool:
        return interface.name != "lo" and super().is_covered(interface, address)

    def runs_rip(self, interface: Interface) -> bool:
        """It needs a link-local address, which `lo` lacks. A `network` may take in only that."""
        if interface.name == "lo" or not interface.is_used:
            return False
        return super().runs_rip(interface) or bool(self.rip_networks.around(LINK_LOCAL_ADDRESS))

    def connected(self, interface: Interface, address: IPInterface) -> Announcement | None:
        """The route map of `redistribute connected` holds for what `network` takes in too."""
        if "connected" in self.rip.redistributed:
            return self.redistributed("connected", address.network, interface.name)
        return super().connected(interface, address)

    def routes(self) -> list[Route]:
        """Only a link-local next hop is passed on."""
        routes = super().routes()
        for index, route in enumerate(routes):
            if route.via and not route.via.is_link_local:
                routes[index] = route._replace(options={**route.options, "third_party": False})
        return routes

    def interface_settings(self, interface: Interface) -> dict[str, Any]:
        settings = super().interface_settings(interface)
        if self.runs_rip(interface) and self.rip.aggregates:
            settings["summarise"] = list(map(str, self.rip.aggregates))
        return settings

    def _hidden_on(self, interface: Interface) -> list[IPNetwork]:
        return []


def frr_translator(config: RouterConfig, draft: Draft) -> FrrTranslator:
    return (FrrTranslator if config.version == 4 else FrrIpv6Translator)(config, draft)
