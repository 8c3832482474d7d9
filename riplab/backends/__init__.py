"""Runs a plan and fills a run folder. `driver` decides what happens when; a backend does it."""
