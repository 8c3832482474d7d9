"""From a run folder to figures. It shares no code with the router, so it can measure any router.

`capture` reads the frames, and `protocols` has what differs between protocols. `routing`,
`switching` and `traffic` follow what the packets did, and `phases` brings them together. `claims`
judges the scenario's claims, and `result` gives result.json.
"""
