"""Speed beside a peer in the same run. docs/performance.md has the commands and the figures."""
