"""The daemon: a protocol core connected to Linux's sockets, links and forwarding table."""
