"""Reads from the capture what NATs, DHCP and tunnels did."""
