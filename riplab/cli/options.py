"""The options that several commands share."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from riplab.errors import BadInputError
from riplab_router.clock import FASTEST, SLOWEST

if TYPE_CHECKING:
    from riplab.running.jobs import Overrides


class BackendChoice(StrEnum):
    mininet = "mininet"
    sim = "sim"


class ProtocolChoice(StrEnum):
    rip = "rip"
    ripng = "ripng"
    text = "text"


def check_speed(speed: float | None) -> float | None:
    if speed is not None and not SLOWEST <= speed <= FASTEST:
        raise typer.BadParameter(f"it must be from {SLOWEST} to {FASTEST}")
    return speed


Target = Annotated[
    str, typer.Argument(help="A built-in that `list` shows, a file, a lab folder or zoo:NAME.")
]
Backend = Annotated[
    BackendChoice | None,
    typer.Option(
        help="Default: Mininet where it can run, else the simulator.", case_sensitive=False
    ),
]
Speed = Annotated[
    float | None,
    typer.Option(
        help="Protocol seconds per second on Mininet. Default: 30, less for large networks.",
        callback=check_speed,
    ),
]
Seed = Annotated[
    int | None,
    typer.Option(help="Decides update offsets, jitter and losses. Default: the file's, or 0."),
]
FirstSeed = Annotated[int, typer.Option(help="The first seed.")]
StudyBackend = Annotated[BackendChoice, typer.Option(case_sensitive=False)]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
Variants = Annotated[
    list[str] | None, typer.Option("--variant", metavar="NAME", help="Run only this variant.")
]
Variant = Annotated[
    str | None, typer.Option("--variant", metavar="NAME", help="The experiment's variant.")
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting for every router.")
]
Events = Annotated[
    list[str] | None,
    typer.Option("--event", metavar="EVENT", help="One more event, such as 'down net1'."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Default: a new folder under results/.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]


def key_and_value(option: str, text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals and value.strip()):
        raise BadInputError(f"{option} {text}: expected KEY=VALUE, such as hold_down=60")
    return key.strip(), value.strip()


def may_hold_key(setting: str) -> bool:
    return bool(re.search("password|key", setting, re.IGNORECASE))


def overrides(settings: list[str] | None, events: list[str] | None = None) -> "Overrides":
    from riplab.running.jobs import Overrides
    from riplab.scenario.schema.event_text import read_event, read_value

    given = []
    for text in settings or ():
        key, value = key_and_value("--set", text)
        place = f"--set {key if may_hold_key(text) else text}"
        given.append((place, {key: read_value(value, place)}))
    return Overrides(given, [(f"--event {t}", read_event(t, f"--event {t}")) for t in events or ()])
