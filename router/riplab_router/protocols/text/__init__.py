"""A course assignment's distance-vector protocol, whose messages are text. Without I/O.

`messages` is the wire format, `table` the route rules, and `router` the core. docs/text.md has
the decisions that the assignment leaves open.
"""
