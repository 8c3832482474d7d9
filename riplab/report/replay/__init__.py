"""The replay page: a run, or several variants, to step through in a browser."""
