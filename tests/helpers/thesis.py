"""Reads what `riplab thesis` wrote and printed."""

import re


def by_folder(results):
    return {result.folder: result for result in results.values()}


def row(screen, statement):
    (line,) = (line for line in screen.splitlines() if statement in line)
    return re.split(r"  +", line.strip())
