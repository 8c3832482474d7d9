"""Many runs of one scenario: sweeps over seeds and settings, and the search for the worst case."""
