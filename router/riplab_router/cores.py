"""The cores, by the name that the `protocol` setting gives them."""

from collections.abc import Callable
from random import Random
from typing import NamedTuple

from riplab_router.core import Core
from riplab_router.protocols.distance_table import DistanceTableCore
from riplab_router.protocols.link_state.router import LinkStateCore
from riplab_router.protocols.neighbour_discovery import messages as wire
from riplab_router.protocols.path_vector import PathVectorCore
from riplab_router.protocols.rip import packet
from riplab_router.protocols.rip.router import RipCore
from riplab_router.protocols.text import messages
from riplab_router.protocols.text.router import TextCore
from riplab_router.settings import Settings


class Implementation(NamedTuple):
    make: Callable[[Settings, Random, float], Core]
    # Given a payload and whether it is sent to all neighbours: is it one that `lose` counts?
    is_update: Callable[[bytes, bool], bool]
    # Whether the same update goes on in another message.
    has_more: Callable[[bytes], bool] = lambda _: False


CORES = {
    "rip": Implementation(RipCore, packet.is_update, packet.is_full),
    "text": Implementation(TextCore, lambda payload, _: messages.is_update(payload)),
    "distance-table": Implementation(DistanceTableCore, wire.is_data),
    "path-vector": Implementation(PathVectorCore, wire.is_data),
    "link-state": Implementation(LinkStateCore, wire.is_data),
}
