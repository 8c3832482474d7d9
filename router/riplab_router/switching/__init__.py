"""Nodes that work on raw frames, without I/O."""
