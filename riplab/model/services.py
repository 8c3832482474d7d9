"""What every service is. `riplab.services` holds the services themselves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Self

from riplab_router.options import Option

if TYPE_CHECKING:
    from riplab.model.events import Event
    from riplab.model.topology import Network, Topology

SERVICES: dict[str, type["Service"]] = {}  # by kind


@dataclass(frozen=True, kw_only=True)
class Service:
    """A real part in a node, beside its router. A subclass that names its `kind` can be listed
    under a scenario's `services`. Only Mininet runs them.
    """

    kind: ClassVar[str]
    about: ClassVar[str]
    keys: ClassVar[Mapping[str, Option]]
    runner: ClassVar[str]  # its `Runner` on Mininet, as "module:name"

    def __init_subclass__(cls) -> None:
        SERVICES[cls.kind] = cls

    @classmethod
    def load_runner(cls) -> Any:
        return resolve_name(cls.runner)

    @classmethod
    def resolve(cls, written: Any, topology: "Topology") -> Self:
        """Looks up the names in `written`, which has an attribute for each key. `topology` has
        the services before this one. Raises ValueError.
        """
        raise NotImplementedError

    @classmethod
    def all_in(cls, topology: "Topology") -> list[Self]:
        return [each for each in topology.services if isinstance(each, cls)]

    def shaped(self, topology: "Topology") -> "Topology":
        """The topology as this service makes it."""
        return topology

    def hides(self, network: "Network") -> bool:
        """Whether it hides the addresses of a network, so that others may repeat them."""
        return False

    def check(self, event: "Event") -> None:
        """Raises ValueError for an event that it rules out."""

    def notes(self, events: Sequence["Event"]) -> Iterator[str]:
        """What a reader of the results should know."""
        return iter(())
