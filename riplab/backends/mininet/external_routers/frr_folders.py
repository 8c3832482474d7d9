"""Where a build of FRR 9 or later keeps its files. No option of mgmtd moves them."""

import re
from pathlib import Path

from riplab.backends.mininet.external_routers.installed import Version

_SHARED_WITH_THE_SYSTEM = {Path("/etc"), Path("/var"), Path("/run")}


def folders(version: Version) -> set[Path]:
    """Those of its configuration, sockets and state, by the rules of FRR's configure.ac."""
    options = dict(re.findall(r"--(\w+)=([^'\s]+)", version.printed))
    prefix = options.get("prefix", "/usr/local")
    options = {name: path.replace("${prefix}", prefix) for name, path in options.items()}
    settings = options.get("sysconfdir", f"{prefix}/etc")
    if version.number < (10,):
        found = [settings, options.get("localstatedir", "/run")]
    else:
        state = re.sub(r"(/run)?/frr$", "", options.get("localstatedir", f"{prefix}/var"))
        parents = (settings.removesuffix("/frr"), options.get("runstatedir", f"{state}/run"))
        found = [f"{each}/frr" for each in (*parents, f"{state}/lib")]
    return {Path(each).resolve() for each in (*found, "/run/frr")} - _SHARED_WITH_THE_SYSTEM
