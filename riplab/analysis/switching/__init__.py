"""What bridges did with frames."""
