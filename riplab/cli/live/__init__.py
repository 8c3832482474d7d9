"""The parts of `riplab shell` that run inside the lab."""
