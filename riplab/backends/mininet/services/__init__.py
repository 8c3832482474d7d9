"""Runs a scenario's services, and says what they need installed."""
