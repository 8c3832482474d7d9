"""The checks of each protocol."""

from riplab.grading import rip, text
from riplab.grading.checks import Syllabus


def syllabus_of(protocol: str) -> Syllabus:
    return {"rip": rip.SYLLABUS, "text": text.SYLLABUS}[protocol]
