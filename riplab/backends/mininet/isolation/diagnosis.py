"""Says why this machine refused the lab its namespaces, and what to do about it."""

import errno
from pathlib import Path

_USE_A_VM = "Use a VM: in a checkout, ./lab vm starts one"
_SWITCHES = (
    ("kernel.apparmor_restrict_unprivileged_userns", "1", "0", "AppArmor forbids them"),
    ("kernel.unprivileged_userns_clone", "0", "1", "the kernel keeps them for root"),
    ("user.max_user_namespaces", "0", "15000", "their limit is 0"),
    ("user.max_net_namespaces", "0", "15000", "their limit is 0"),
)


def explain(error: OSError, root: Path = Path("/")) -> str:
    cause = f"the lab cannot set up its namespaces ({error.strerror})"
    for name, blocking, allowing, why in _SWITCHES:
        switch = root / "proc/sys" / name.replace(".", "/")
        if switch.exists() and switch.read_text().strip() == blocking:
            return f"{cause}: {why}. Allow them with: sudo sysctl -w {name}={allowing}"
    if error.errno == errno.ENOSPC:
        return f"{cause}: raise the sysctls user.max_user_namespaces and user.max_net_namespaces"
    if error.errno == errno.EMFILE:
        return f"{cause}: raise the limit on open files (ulimit -Hn)"
    if error.errno == errno.EOPNOTSUPP:
        return f"{cause}: the kernel lacks a module. Load them with: sudo modprobe -a veth bridge"
    if error.errno not in (errno.EPERM, errno.EACCES, errno.EROFS):
        return f"{cause}: this kernel lacks something. {_USE_A_VM}"
    if (root / ".dockerenv").exists() or (root / "run/.containerenv").exists():
        return f"{cause}: this container forbids them. Start it with --privileged"
    return f"{cause}: a sandbox or a security policy forbids them. {_USE_A_VM}"
