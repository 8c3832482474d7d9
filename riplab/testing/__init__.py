"""Networks driven from a test, a script or a notebook, one event at a time."""
