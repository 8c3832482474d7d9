"""A chain on which RIP and RIPng differ in a remedy, a timer and a cost."""

BOTH = """
defaults:
  protocol: [rip, ripng]
  split_horizon: poison
  ripng: {split_horizon: simple, garbage: 50}
routers:
  a: {}
  b: {ripng: {interfaces: {ab: {cost: 3}}, static: [{to: "2001:db8::/32", via: c}]}}
  c: {protocol: ripng}
hosts: [h]
networks:
  left: [a, h]
  ab: [a, b]
  bc: {members: [b, c], ipv4: false}
events: [{down: left}]
"""
LEFT, LEFT_6 = "192.168.1.0/24", "2001:db8:1::/64"
