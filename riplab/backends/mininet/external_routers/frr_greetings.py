"""mgmtd greets each daemon that joins it with a transaction, during which it would refuse ours."""

import time
from collections.abc import Callable, Collection

# A greeting starts 50 ms after the daemon has joined, or after the last try at it
# (MGMTD_BE_CONN_INIT_DELAY_MSEC). Nothing shows that one is pending, so that time is waited out.
_QUIET_S = 0.06


class Greetings:
    def __init__(
        self,
        ask: Callable[[str], str],
        daemons: Collection[str],
        now: Callable[[], float] = time.monotonic,
    ) -> None:
        self._ask, self._daemons, self._now = ask, set(daemons), now
        self._last_seen: str | None = None
        self._quiet_since = 0.0

    def are_over(self) -> bool:
        asked = self._now()
        is_busy = "CONFIG" in self._ask("show mgmt transaction all")
        # This counts each daemon's messages, so a greeting between two looks shows too.
        seen = self._ask("show mgmt backend-adapter all")
        if is_busy or not self._daemons <= set(seen.split()):
            self._last_seen = None
        elif seen != self._last_seen:
            self._last_seen, self._quiet_since = seen, self._now()
        return self._last_seen is not None and asked - self._quiet_since > _QUIET_S
