# A riplab scenario. Run it with `riplab run` and this file's name.
#
#   h1 --left-- r1 --a-- r2 --b-- r3 --right-- h2
#                \________c_______/
#
# For completion in an editor, run `riplab schema > scenario.schema.json` and add this as the
# first line:  # yaml-language-server: $schema=scenario.schema.json

description: A triangle of routers loses its direct link, and takes the detour.

# Settings for every router. Times are in protocol seconds.
defaults:
  version: 2                # 1 or 2
  split_horizon: poison     # none, simple or poison
  triggered_updates: true   # announce changes at once
  hold_down: off            # or the seconds to ignore news of a lost network
  update: 30                # the period of regular updates
  timeout: 180              # the silence after which a route is lost

# Names, each with any settings of its own.
routers:
  r1: {passive: [left]}     # only listens on that network
  r2:
  r3:

# A host's gateway is the first router on its network.
hosts: [h1, h2]

# A list of members is enough: prefixes and addresses are then assigned.
networks:
  left: {prefix: 10.0.1.0/24, members: [r1, h1]}
  right: {prefix: 10.0.2.0/24, members: {r3: 10.0.2.1, h2: 10.0.2.100}}
  a: [r1, r2]
  b: {members: [r2, r3], cost: 1, delay: 0ms, loss: 0%}
  c: [r1, r3]

# Each event waits until the network has settled, unless it has `after: SECONDS`.
events:
  - ping: {from: h1, to: h2}
  - down: c                 # both ends notice; `cut: c` fails silently
  - ping: {from: h1, to: h2}
  # - up: c
  # - stop: r2              # a router crashes
  # - down: r3/right        # with split_horizon: none, the others can count to infinity

# Claims to check. If one fails, so does the run.
expect:
  - {claim: The network recovers., measure: converged, equals: true}
