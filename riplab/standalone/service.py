"""The daemon as a service: signals, reloading, and the control socket."""

import errno
import math
import os
import resource
import signal
import sys
import time
from collections.abc import Callable
from random import Random
from typing import Any

from riplab.errors import BadInputError, CannotRunError
from riplab.standalone import control
from riplab.standalone.config import Config
from riplab.standalone.host_warnings import host_warnings
from riplab_router.clock import Clock
from riplab_router.core import Core, Problem
from riplab_router.linux.daemon import Daemon
from riplab_router.linux.forwarding import may_change_routes
from riplab_router.log import RouterLog
from riplab_router.options import declared

_NEEDS = "A router needs root, or CAP_NET_BIND_SERVICE and CAP_NET_ADMIN"


class Service:
    def __init__(
        self, config: Config, read: Callable[[], Config], speed: float, seed: int | None
    ) -> None:
        self._read, self._config = read, config
        self._clock = Clock(time.monotonic(), speed)
        self._log = RouterLog(_write_log, {})
        # Sequence numbers follow the wall clock, so that they do not go back at a restart.
        make_core = config.protocol.load("core")
        self._core: Core = make_core(config.settings, Random(seed), 0, int(time.time()), 1 / speed)
        self._stopping = False
        try:
            self._daemon = Daemon(self._core, self._name_for, self._clock, self._log, on_host=True)
        except OSError as error:
            raise CannotRunError(_why_not_open(error, config)) from None
        if not may_change_routes():  # it would draw packets that it has no routes for
            raise CannotRunError(f"cannot change the kernel's routes. {_NEEDS}")
        self._control = control.listen()

    def run(self) -> None:
        _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))  # one for each device
        signals, wake = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.set_wakeup_fd(wake)
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: None)
        self._daemon.watch(signals, lambda: self._signalled(os.read(signals, 1)[0]))
        self._daemon.watch(
            self._control.fileno(), lambda: control.answer(self._control, self._obey)
        )
        self._daemon.set_priority(self._config.kernel_metric)
        self._daemon.run(0, self._warn)

    def _warn(self) -> None:
        warnings = host_warnings(self._config, self._daemon.interfaces)
        self._daemon.perform([Problem(each) for each in warnings])

    def _name_for(self, device: str) -> str | None:
        return self._config.name_for(device)

    def _signalled(self, number: int) -> None:
        if number == signal.SIGHUP:
            self._reload()
        else:
            self._daemon.retire(at_once=self._stopping)
            self._stopping = True

    def _reload(self) -> str | None:
        """Returns what is wrong with the file, in which case nothing changes."""
        try:
            if self._stopping:
                raise BadInputError("the router is stopping")
            config = self._read()
            if key := _changed_fixed_setting(self._config, config):
                raise BadInputError(f"the {key} cannot change while the router runs")
            self._config = config
        except BadInputError as error:
            self._daemon.perform([Problem(f"not reloaded: {error}")])
            return str(error)
        self._daemon.perform(self._core.configure(self._config.settings, self._clock.now()))
        self._daemon.set_priority(config.kernel_metric)
        self._daemon.reload()
        self._warn()
        return None

    def _obey(self, command: str, trusted: bool) -> Any:
        if command == "reload":
            return self._reload() if trusted else "only root or the router's user may reload it"
        now = self._clock.now()
        return [
            [[*prefix, prefix.bits], *rest, None if due == math.inf else round(due - now, 1)]
            for prefix, *rest, due in self._core.rows()
        ]


def _why_not_open(error: OSError, config: Config) -> str:
    port = "UDP port " + " or ".join(str(each.port) for each in config.stacks)
    if error.errno == errno.EADDRINUSE:
        return f"another RIP router already has {port} here"
    if error.errno == errno.EAFNOSUPPORT:
        return "this kernel has no IPv6, which RIPng needs"
    return f"cannot open {port} ({error.strerror}). {_NEEDS}"


def _changed_fixed_setting(old: Config, new: Config) -> str | None:
    if old.protocol is not new.protocol:
        return "protocol"
    for before, after in zip(old.stacks, new.stacks, strict=True):
        for key, option in declared(type(before)).items():
            if option.fixed and getattr(before, key) != getattr(after, key):
                return key
    return None


def _write_log(line: str) -> None:
    """A full disk or a closed pipe is no reason to stop routing."""
    try:
        os.write(sys.stderr.fileno(), line.encode())
    except OSError:
        return
