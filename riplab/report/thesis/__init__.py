"""What the thesis says, beside what its experiments measured."""
