"""The routing protocols, without I/O."""
