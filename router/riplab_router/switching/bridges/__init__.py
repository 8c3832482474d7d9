"""Transparent, source-routing and hybrid bridges, after Rogoski and Giozza's paper. Without I/O.

docs/bridges.md has the formats, and the decisions that the paper leaves open.
"""
