"""What runs inside a node: protocol cores without I/O, and the Linux daemon around them.

This package is internal. riplab's public API is what `riplab` itself exports.
"""
