"""FRR and BIRD as a node's router, configured from the same settings as ours."""
