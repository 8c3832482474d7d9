# Two links
description: Three cities
defaults:
  split_horizon: poison
  triggered_updates: true
  hold_down: 20
routers: [Zürich, New York, Oslo]
networks:
  Zürich-New York:
    members: [Zürich, New York]
    cost: 3
  New York-Oslo:
    prefix: "10.0.0.0/24"
    members: [New York, Oslo]
    delay: 0.25
events:
  - down: New York-Oslo
