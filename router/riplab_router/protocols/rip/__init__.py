"""RIP versions 1 and 2 (RFC 1058, RFC 2453) and RIPng (RFC 2080), without I/O.

`router` ties the parts together. A packet is decoded in `packet` and checked in `entries`;
`rules` decides what each entry does to the `table`; `updates` chooses what to advertise,
and `sending` sends it. Labels such as RS-5 name the rules listed in docs/rip.md.

RIPng is the same core. `wire` gives it the format in `packet6`, and `ripng` has its rules for
addresses.
"""
