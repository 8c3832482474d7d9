"""The simulator: the same cores and the same packets, in virtual time and pure Python."""
