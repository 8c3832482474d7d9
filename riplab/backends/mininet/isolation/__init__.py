"""The lab's private namespaces, and its processes in them."""
