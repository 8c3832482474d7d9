"""The checks of each protocol."""

from riplab.grading.checks import Syllabus
from riplab.protocols import PROTOCOLS


def syllabus_of(protocol: str) -> Syllabus:
    syllabus: Syllabus = PROTOCOLS[protocol].load("syllabus")
    return syllabus
