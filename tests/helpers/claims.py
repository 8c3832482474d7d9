"""The thesis's timers, and the claim that holds each."""

SILENT, CARRIER = ("link-failure", "silent"), ("link-failure", "carrier")
COUNT, HELD = ("count-to-infinity", "no-split-horizon"), ("hold-down", "loop-held")
# Each timer, its value in the thesis, the variant that shows it, and the claim.
TIMERS = {
    "timeout": (180, SILENT, "r2 gives up net1 after 180 s of silence"),
    "garbage": (120, CARRIER, "r1 deletes net3 after 120 s"),
    "hold_down": (60, HELD, "the loop ends with r2's hold-down"),
    "update": (30, SILENT, "r2 updates every 30 s"),
}


def failed(result):
    return [check["claim"] for check in result.failures()]
