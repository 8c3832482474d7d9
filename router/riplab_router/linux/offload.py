"""The layer 3 switch's "hardware": its table, mirrored into an nftables ingress rule set.

A set for each port says which destinations leave by it, and a permanent neighbour entry for each
destination gives the next hop's MAC address. `fwd` rewrites the frame and lowers its TTL.
"""

import ctypes
import re
import socket
from collections.abc import Iterable, Mapping

from riplab_router.core import Shortcut
from riplab_router.ip import dotted
from riplab_router.linux import netlink
from riplab_router.switching.ethernet.core import PortConfig

_TABLE = "netdev l3"


class Offload:
    def __init__(self, plugs: Mapping[str, PortConfig]) -> None:
        """`plugs` maps devices to ports. Raises OSError where nftables is not available."""
        self._library = library = ctypes.CDLL("libnftables.so.1")
        library.nft_ctx_new.restype = ctypes.c_void_p
        library.nft_ctx_get_output_buffer.restype = ctypes.c_char_p
        library.nft_ctx_get_error_buffer.restype = ctypes.c_char_p
        self._context = ctypes.c_void_p(library.nft_ctx_new(0))
        library.nft_ctx_buffer_output(self._context)
        library.nft_ctx_buffer_error(self._context)
        self._kernel = netlink.Netlink()
        self._indexes = {plug.segment: socket.if_nametoindex(d) for d, plug in plugs.items()}
        self._mirrored: dict[int, int] = {}  # each destination's ifindex
        self._run(_rule_set({socket.if_nametoindex(d): (d, p) for d, p in plugs.items()}))

    def apply(self, shortcuts: Iterable[Shortcut]) -> None:
        commands, entered, removed = [], [], []
        for address, (_, port, mac) in {each.destination: each for each in shortcuts}.items():
            old, new = self._mirrored.pop(address, None), self._indexes.get(port or "")
            if old and old != new:
                commands.append(f"delete element {_TABLE} via{old} {{ {dotted(address)} }}")
                removed.append(netlink.delete_neighbour(old, address))
            if new:
                self._mirrored[address] = new
                commands.append(f"add element {_TABLE} via{new} {{ {dotted(address)} }}")
                entered.append(netlink.replace_neighbour(new, address, mac))
        # In this order, so that the kernel never has a destination without its MAC address.
        self._kernel.execute(entered)
        if commands:
            self._run("\n".join(commands))
        self._kernel.execute(removed)

    def hits(self) -> int:
        found = re.search(r"packets (\d+)", self._run(f"list counter {_TABLE} hits"))
        return int(found[1]) if found else 0

    def _run(self, commands: str) -> str:
        failed = self._library.nft_run_cmd_from_buffer(self._context, commands.encode())
        if failed:
            error = self._library.nft_ctx_get_error_buffer(self._context).decode()
            raise OSError(0, f"nftables: {error.splitlines()[0] if error else 'refused'}")
        return str(self._library.nft_ctx_get_output_buffer(self._context).decode())


def _rule_set(plugs: Mapping[int, tuple[str, PortConfig]]) -> str:
    lines = [
        f"add table {_TABLE}",
        f"delete table {_TABLE}",
        f"table {_TABLE} {{",
        "counter hits {}",
    ]
    lines += (f"set via{index} {{ type ipv4_addr; }}" for index in plugs)
    lines.append("chain look_up {")
    lines += (
        f"ip daddr @via{index} ip length <= {plug.mtu} counter name hits "
        f'fwd ip to ip daddr device "{device}"'
        for index, (device, plug) in plugs.items()
    )
    lines.append("}")
    for index, (device, plug) in plugs.items():
        lines += [
            f'chain in{index} {{ type filter hook ingress device "{device}" priority 0;',
            f"ether daddr {plug.mac.hex(':')} ip hdrlength 5 ip ttl > 1 goto look_up",
            "}",
        ]
    return "\n".join([*lines, "}"])
