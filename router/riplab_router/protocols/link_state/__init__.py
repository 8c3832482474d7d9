"""Link state: flooding, and shortest paths."""
