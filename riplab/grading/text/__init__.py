"""One check for each demand of the assignment. Importing a module registers its own."""

from riplab.grading.text import chat, routing
from riplab.grading.text.bench import SYLLABUS

SYLLABUS.order(routing, chat)

__all__ = ["SYLLABUS"]
