"""Networks that were written for other tools. Each importer fills in a `Draft`."""
