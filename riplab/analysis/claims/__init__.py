"""Measures what a scenario's claims are about, and judges them."""
