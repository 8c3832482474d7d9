"""What became of pings and the other traffic that a scenario sends."""
