"""One descriptor for each routing protocol. Importing this declares them, and all the events."""

import os
from importlib import import_module

from riplab.errors import BadInputError
from riplab.model.descriptor import PROTOCOLS
from riplab.model.events import EVENTS

__all__ = ["DEFAULT_PROTOCOL", "EVENTS", "PROTOCOLS"]

DEFAULT_PROTOCOL = "rip"

for _module in (
    "events",
    *(f"protocols.{x}" for x in ("rip", "ripng", "text", "textbook", "ospf_babel", "bgp")),
    "services",
):
    import_module(f"riplab.{_module}")
for _module in os.environ.get("RIPLAB_EXTENSIONS", "").replace(",", " ").split():
    try:
        import_module(_module)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise BadInputError(f"RIPLAB_EXTENSIONS: {_module} cannot be loaded: {cause}") from None
