"""The router outside the lab: on a Linux host, or in someone's own Mininet script."""
