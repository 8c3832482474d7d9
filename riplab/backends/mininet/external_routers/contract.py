"""What a user's program is told. docs/own-router.md promises it."""

from collections.abc import Iterable

from riplab.backends.mininet.external_routers.context import RouterContext


def environment(context: RouterContext, speed: float) -> dict[str, str]:
    settings, networks = context.settings, context.networks
    told = {
        "name": context.name,
        "protocol": settings.protocol,
        "speed": f"{speed:g}",
        "port": settings.port,
        "address": settings.address,
        "interfaces": _words(
            f"{device}={each.members[context.name]}/{each.prefix.prefixlen}"
            for device, each in networks.items()
        ),
        "neighbours": _words(_neighbours(context)),
        "update": f"{settings.update:g}",
        "timeout": f"{settings.timeout:g}",
        "split_horizon": settings.split_horizon,
    }
    if settings.protocol == "rip":
        told |= {
            "garbage": f"{settings.garbage:g}",
            "version": settings.version,
            "costs": _words(f"{d}={settings.costs[each.name]}" for d, each in networks.items()),
            "passive": _words(d for d, each in networks.items() if each.name in settings.passive),
            "static": _words(f"{each.to},{each.via},{each.metric}" for each in settings.static),
            "keys": _words(f"{k.id},{k.algorithm},{k.secret.decode()}" for k in settings.keys),
        }
    return {f"RIPLAB_{key.upper()}": str(value) for key, value in told.items()}


def files(context: RouterContext) -> dict[str, str]:
    if context.settings.protocol != "text":
        return {}
    return {"roteadores.txt": "".join(f"{each}\n" for each in _neighbours(context))}


def _neighbours(context: RouterContext) -> list[object]:
    if context.settings.protocol == "text":
        return [
            each
            for n in context.networks.values()
            for each in context.settings.on(n.name).neighbours
        ]
    return list(context.other_routers)


def _words(items: Iterable[object]) -> str:
    return " ".join(map(str, items))
