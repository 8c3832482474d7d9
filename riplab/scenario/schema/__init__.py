"""The keys that a scenario file may hold."""
