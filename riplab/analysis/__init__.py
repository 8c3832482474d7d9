"""From a run folder to figures. It shares no code with the router, so it can measure any router.

`capture` and `packets` read the frames. `advertised` follows the metrics on the wire,
`forwarding` the kernel's routes, and `expected` computes what they should be. `phases` brings
them together, `measures` checks the claims, and `result` gives result.json.
"""
