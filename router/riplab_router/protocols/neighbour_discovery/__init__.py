"""What link state, path vector and the distance table share. Without I/O.

All three send only changes, so they must know their neighbours and deliver reliably. `adjacency`
does that for one neighbour, and `router` is the base of a core. docs/protocols.md has the formats.
"""
