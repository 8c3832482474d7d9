"""What all nodes that work on raw frames share. Without I/O.

`core` is their interface, `learning` the layer 2 switching, and `host` an IP stack.
"""
