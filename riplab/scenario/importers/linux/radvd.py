"""Which interfaces radvd sends router advertisements on, and with which prefixes."""

import re

from riplab.scenario.importers.linux.files import File
from riplab.scenario.importers.linux.iproute2 import read_address
from riplab.scenario.importers.linux.kernel import Kernel


def advertise(kernel: Kernel, file: File) -> None:
    text = " ".join(line.text.partition("#")[0] for line in file.lines)
    for block in re.split(r"(?i)\binterface\s+", text)[1:]:
        device = kernel.devices.get(re.split(r"[\s{]", block, maxsplit=1)[0])
        if device and re.search(r"(?i)\bAdvSendAdvert\s+on\b", block):
            written = re.findall(r"(?i)\bprefix\s+([0-9a-f:]{2,39}/[0-9]{1,3})", block)
            prefixes = (read_address(each, 6).network for each in written)
            device.ipv6.advertises = True
            # ::/64 stands for the interface's own.
            device.ipv6.advertised = [each for each in prefixes if int(each.network_address)]
