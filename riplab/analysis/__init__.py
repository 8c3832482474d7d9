"""From a run folder to figures. It shares no code with the router, so it can measure any router.

`capture` and `packets` read the frames. `protocols` has what differs between protocols: for RIP,
`advertised` follows the metrics on the wire and `expected` computes what they should be.
`forwarding` follows the kernel's routes. `phases` brings them together, `measures` checks the
claims, and `result` gives result.json.
"""
