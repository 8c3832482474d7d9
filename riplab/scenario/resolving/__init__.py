"""Checks a scenario as a whole, and turns it into a plan."""
