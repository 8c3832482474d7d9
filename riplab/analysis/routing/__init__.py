"""What the routers advertised and forwarded by, and what they should have."""
