"""A second opinion on every figure, which shares no code with `riplab.analysis`."""
