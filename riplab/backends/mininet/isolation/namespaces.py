"""Linux namespaces, by system call, so that no helper program or privilege is needed."""

import ctypes
import os
import signal
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

_MOUNT, _USER, _PID, _NETWORK = 0x00020000, 0x10000000, 0x20000000, 0x40000000
_RECURSIVE_PRIVATE, _BIND = 0x44000, 0x1000
_NOSUID_NODEV_NOEXEC = 0xE
_SET_PARENT_DEATH_SIGNAL = 1
_OWN_NETWORK = "/proc/thread-self/ns/net"

_libc = ctypes.CDLL(None, use_errno=True)


def _check(result: int) -> None:
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def unshare_all() -> None:
    """Move into new namespaces. The next child is PID 1 of its own."""
    uid, gid = os.geteuid(), os.getegid()
    # Real root does without a user namespace where it can, since FRR will not start in one.
    if uid != 0 or _libc.unshare(_MOUNT | _PID | _NETWORK):
        _check(_libc.unshare(_USER | _MOUNT | _PID | _NETWORK))
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"0 {uid} 1")
        Path("/proc/self/gid_map").write_text(f"0 {gid} 1")
    _check(_libc.mount(None, b"/", None, _RECURSIVE_PRIVATE, None))


def die_with_parent() -> None:
    _check(_libc.prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL, 0, 0, 0))


def become_init() -> None:
    die_with_parent()
    # Some containers refuse this. Only `ps` inside a node is then the worse for it.
    _libc.mount(b"proc", b"/proc", b"proc", _NOSUID_NODEV_NOEXEC, None)


def replace_file(path: str, text: str) -> None:
    """Only the lab's own processes see the new text, since its mounts are private."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(text)
        file.flush()
        _libc.mount(file.name.encode(), path.encode(), None, _BIND, None)


def mount_tmpfs(*folders: str) -> None:
    """Give this process and its children empty folders in memory, which vanish with them."""
    _check(_libc.unshare(_MOUNT))
    for folder in filter(os.path.isdir, folders):
        _check(_libc.mount(b"scratch", folder.encode(), b"tmpfs", 0, None))


def set_sysctls(values: Mapping[str, int]) -> None:
    """Set them in the current network namespace, which in a lab is never the host's."""
    for name, value in values.items():
        try:
            setting = os.open(f"/proc/sys/net/{name}", os.O_WRONLY)
        except FileNotFoundError:
            if name.startswith("ipv6/"):  # the kernel has none
                continue
            raise
        os.write(setting, b"%d" % value)
        os.close(setting)


class NetworkNamespace:
    """Kept alive by a descriptor, so a node needs no process of its own."""

    def __init__(self) -> None:
        with _restoring_namespace():
            _check(_libc.unshare(_NETWORK))
            self.descriptor = os.open(_OWN_NETWORK, os.O_RDONLY)

    def enter(self) -> None:
        _check(_libc.setns(self.descriptor, _NETWORK))

    def enter_with_own_sysfs(self) -> None:
        """For users' programs, which may list interfaces from /sys."""
        self.enter()
        if not _libc.unshare(_MOUNT):
            _libc.mount(b"sysfs", b"/sys", b"sysfs", _NOSUID_NODEV_NOEXEC, None)

    @contextmanager
    def visited(self) -> Iterator[None]:
        """A socket made during the visit stays in the namespace."""
        with _restoring_namespace():
            self.enter()
            yield


@contextmanager
def _restoring_namespace() -> Iterator[None]:
    home = os.open(_OWN_NETWORK, os.O_RDONLY)
    try:
        yield
    finally:
        _check(_libc.setns(home, _NETWORK))
        os.close(home)
