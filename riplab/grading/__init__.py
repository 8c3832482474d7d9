"""Tests anyone's router as a black box.

`grade` starts a sandbox, in which `examiner` shares the checks out among benches. A `bench` is one
copy of the router with crafted neighbours. `rip/` and `text/` hold the checks, one for each rule.
"""
