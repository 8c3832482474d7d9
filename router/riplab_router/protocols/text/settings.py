"""The text protocol's settings."""

from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Any, Self

from riplab_router.options import setting
from riplab_router.settings import Settings, SettingsError


@dataclass(frozen=True)
class TextSettings(Settings):
    takes = ("command", "split_horizon", "triggered_updates", "infinity")

    protocol: str = "text"
    update: float = 10
    timeout: float = 15
    jitter: float = 0
    split_horizon: str = "simple"
    port: int = setting(6000, "integer", "Its UDP port.", bounds=(1, 65535), fixed=True)
    keepalive: str = setting("star", ("star", "receiver"), "What an update with no route holds.")
    neighbours: tuple[IPv4Address, ...] = setting(
        (), "neighbours", "Default: every router on its networks.", fixed=True
    )

    @classmethod
    def of(cls, **values: Any) -> Self:
        if values.get("split_horizon") == "poison":
            message = "the text protocol has no way to poison a route; use simple or none"
            raise SettingsError(message, "split_horizon")
        return super().of(**values)
