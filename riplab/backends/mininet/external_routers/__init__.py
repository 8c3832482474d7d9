"""FRR, BIRD and anyone's program as a node's router, set up from the same settings as ours."""
