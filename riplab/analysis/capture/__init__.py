"""From capture files to frames, and from frames to packets."""
