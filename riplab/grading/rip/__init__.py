"""One check for each rule of RIP and RIPng that shows from outside.

Importing a module registers its own.
"""

from riplab.grading.rip import (
    addresses,
    authentication,
    output,
    requests,
    responses,
    ripng,
    timers,
    triggers,
    validation,
)
from riplab.grading.rip.syllabi import RIP, RIPNG

RIP.order(validation, requests, responses, timers, triggers, output, addresses, authentication)
RIPNG.order(ripng, requests, responses, timers, triggers, output)
SYLLABUS, RIPNG_SYLLABUS = RIP, RIPNG

__all__ = ["RIPNG_SYLLABUS", "SYLLABUS"]
