"""Reads what a sweep wrote."""

import csv


def rows_of(folder):
    with (folder / "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))
