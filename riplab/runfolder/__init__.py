"""The run folder: what backends write, and the only thing that analysis reads."""
