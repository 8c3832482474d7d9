"""What the tests of one subject share, where they are of more than one kind."""
