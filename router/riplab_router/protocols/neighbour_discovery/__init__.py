"""Three textbook protocols: link state, path vector and the distance table. Without I/O.

All speak only of changes, so all need to know who is listening and that the news arrived.
`adjacency` gives them that, and `base` the interface of a core. docs/protocols.md has the formats.
"""
