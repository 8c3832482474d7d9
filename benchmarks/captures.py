"""riplab analyze beside tshark, on 500,000 RIP packets: python -m benchmarks.captures"""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks.table import RIPLAB, print_table, timed
from riplab.runfolder.layout import CAPTURE
from riplab.runfolder.writing import CaptureWriter
from riplab_router.ip import Prefix
from riplab_router.protocols.rip import packet
from riplab_router.switching.ethernet import ipv4

PACKETS, ROUTERS, ROUTES = 500_000, 10, 250
CHANGE_EVERY = 100  # periods


def write_capture(folder: Path) -> None:
    """Full messages from ten routers on a LAN. Now and then a metric of each changes."""
    capture = CaptureWriter(folder, ["lan"])
    for period in range(PACKETS * packet.MAX_ENTRIES // (ROUTERS * ROUTES)):
        for router in range(1, ROUTERS + 1):
            metrics = [1 + period // CHANGE_EVERY % 2, *[3] * (ROUTES - 1)]
            prefixes = (Prefix(0x0A000000 + (router << 16) + (n << 8), 24) for n in range(ROUTES))
            entries = [
                packet.encode_route(2, *each) for each in zip(prefixes, metrics, strict=True)
            ]
            for part, payload in enumerate(packet.encode(packet.RESPONSE, 2, entries)):
                datagram = ipv4.udp(
                    0x0A000000 + router, 520, packet.MULTICAST_GROUP, 520, payload, 1
                )
                frame = ipv4.frame(bytes(6), ipv4.group_mac(packet.MULTICAST_GROUP), datagram)
                capture.write(
                    0, (30 * period + 2 * router) * 10**9 + part * 10**5, frame, len(frame)
                )
    capture.file.close()


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        write_capture(Path(scratch))
        path, fields = Path(scratch, CAPTURE), ("-eip.src", "-erip.ip", "-erip.metric")
        peer, lines = timed("tshark", "-n", "-r", path, "-Tfields", *fields)
        ours, printed = timed(*RIPLAB, "analyze", path, "--json", f"--out={scratch}/out")
    counted = sum(each["messages"] for each in json.loads(printed)["runs"][0]["routers"].values())
    row = (f"{peer:.1f} s", f"{ours:.1f} s", f"{peer / ours:.1f}")
    print_table(("tshark", "riplab", "Times faster"), [row])
    return int(not counted == len(lines.splitlines()) == PACKETS)


if __name__ == "__main__":
    sys.exit(main())
