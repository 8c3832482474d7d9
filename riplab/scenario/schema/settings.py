"""A router's settings as they are written, in a scenario file and in the daemon's own."""

from collections.abc import Iterable
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from riplab.model.descriptor import ProtocolDescriptor
from riplab.protocols import DEFAULT_PROTOCOL, PROTOCOLS
from riplab.scenario.schema import types as t
from riplab.scenario.schema.forms import FORMS, Form, form_of, section_of
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.places import FaultError
from riplab.scenario.syntax.resolvers import NameResolver, OneVersion
from riplab.scenario.syntax.sections import Section, by_name
from riplab.scenario.syntax.values import as_list
from riplab_router.options import Option, declared
from riplab_router.protocols.rip.settings import RipngSettings
from riplab_router.settings import SettingsError

# Of every protocol. One that several have is written as the first declares it.
OPTIONS: dict[str, Option] = {}
for _protocol in (PROTOCOLS[DEFAULT_PROTOCOL], *PROTOCOLS.values()):
    OPTIONS |= {k: v for k, v in declared(_protocol.settings).items() if k not in OPTIONS}
_OF_RIPNG = declared(RipngSettings)


class _Written(Section):
    def values(self, names: NameResolver) -> dict[str, Any]:
        """Of the settings that were written, as a router is given them."""
        values = {}
        is_second = names.has_both_versions and names.ip_version == 6
        for key in sorted(self.model_fields_set & (_OF_RIPNG if is_second else OPTIONS).keys()):
            with at(OPTIONS[key].key or key):
                values[key] = form_of(OPTIONS[key]).convert(getattr(self, key), names)
        if "password" in values:
            if values["password"] and values.get("keys"):
                raise FaultError("give a password or keys, not both", "keys")
            values["keys"] = values.pop("password") or values.get("keys", ())
        if "command" in values:
            if values["command"] and values.get("implementation", "riplab") != "riplab":
                raise FaultError("give a command or an implementation, not both", "command")
            values.setdefault("implementation", "command" if values["command"] else "riplab")
        elif "implementation" in values:
            values["command"] = ()
        return values


def _interface_values(links: dict[str, _Written], names: NameResolver) -> dict[str, Any]:
    values = {}
    for written, link in links.items():
        with at(written):
            if names.ip_version == 6 and not names.has_both_versions:
                check_keys(sorted(link.model_fields_set - {"cost"}), PROTOCOLS["ripng"])
            if (own := link.values(names)) and (name := names.interface(written)):
                values[name] = own
    return values


_PER_INTERFACE = {key: option for key, option in OPTIONS.items() if option.per_interface}


class LinkSection(section_of("_Link", _PER_INTERFACE, _Written)):  # type: ignore[misc]
    key_kind: ClassVar = "interface setting"
    hints: ClassVar = {
        **dict.fromkeys(
            ("address", "device", "shutdown"), "write it under the network's `members`"
        ),
        "passive": "list the network under the router's `passive`",
    }

    cost: t.Metric = Field(1, description="At this end only. Default: the network's.")


FORMS["interface settings"] = Form(
    Annotated[dict[str, LinkSection], BeforeValidator(by_name)], "a mapping", _interface_values
)


class _OfARouter(_Written):
    key_kind: ClassVar = "setting"
    hints: ClassVar = {
        "timers": "the timers are `update`, `timeout` and `garbage`",
        "networks": "list the router among a network's members, under `networks`",
        "cost": "a cost belongs to a network, or to one end of it under `interfaces`",
        "redistribute": "write `announce: true`; static routes are announced unless they say not",
        **dict.fromkeys(("poison_reverse", "poisoned_reverse"), "write `split_horizon: poison`"),
        "invalid": "write `timeout`",
        "flush": "write `garbage`, which counts from the route's loss",
    }

    def values(self, names: NameResolver) -> dict[str, Any]:
        costs = {}
        for written, link in self.interfaces.items():  # type: ignore[attr-defined]
            with at("interfaces", written):
                if "cost" in link.model_fields_set and (name := names.interface(written)):
                    costs[name] = link.cost
        values: dict[str, Any] = super().values(names)
        return values | ({"costs": costs} if costs else {})


_MAY_DIFFER = {
    key: OPTIONS[key]
    for key, option in _OF_RIPNG.items()
    if key in ("profile", "described") or not (option.fixed or key == "version")
}


class RipngSection(section_of("_Ripng", _MAY_DIFFER, _OfARouter)):  # type: ignore[misc]
    key_kind: ClassVar = "setting of RIPng alone"


class SettingsSection(section_of("_Settings", OPTIONS, _OfARouter)):  # type: ignore[misc]
    ripng: RipngSection = Field(None, description="The settings that differ for RIPng.")  # type: ignore[assignment]

    @property
    def protocols(self) -> list[str]:
        protocols: list[str] = as_list(self.protocol)
        return protocols

    def values(self, names: NameResolver) -> dict[str, Any]:
        """Of the protocol that routes the IP version of `names`."""
        values: dict[str, Any] = super().values(names)
        if names.has_both_versions:
            values.pop("protocol", None)
        with at("ripng"):
            if self.ripng and names.ip_version == 6:
                own: dict[str, Any] = self.ripng.values(OneVersion(names))
                if self.config and names.has_both_versions and "described" in own:  # all of it
                    values = {k: values[k] for k in values.keys() & {"implementation", "config"}}
                return values | ({"costs": {}} if "interfaces" in own else {}) | own
            if self.ripng and not names.has_both_versions:
                raise ValueError("`ripng` has RIPng's settings, so write `protocol: [rip, ripng]`")
        return values

    def check_changeable(self, protocol: ProtocolDescriptor) -> None:
        """Raises ValueError for a setting that no `set` event may change."""
        if any(link.password or link.keys for link in (self, *self.interfaces.values())):
            raise ValueError("keys cannot be set by an event; give them `from` and `until` times")
        for_ripng = self.ripng.model_fields_set if self.ripng else set()
        given = sorted((self.model_fields_set | for_ripng) & OPTIONS.keys())
        check_keys(given, protocol)
        for key in given:
            option = declared(protocol.settings)[key]
            is_as_it_was = key == "implementation" and self.implementation == "riplab"
            if (option.fixed or option.kinds) and not is_as_it_was:
                raise ValueError(f"{key} cannot change while the routers run")


def check_keys(keys: Iterable[str], protocol: ProtocolDescriptor) -> None:
    """A setting that the protocol would ignore is refused by name."""
    for key in keys:
        if key not in declared(protocol.settings):
            message = f"{key} is no setting of the {protocol.settings.protocol} protocol"
            raise SettingsError(message, key, "protocol")
