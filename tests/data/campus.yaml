description: Ten routers, with shared LANs, stub networks, mixed prefix lengths and a static route.
defaults: {version: 2, split_horizon: poison}
routers:
  core1:
  core2:
  core3: {hold_down: 20}
  east: {passive: [office]}
  west:
  north:
  south:
  lab:
  SW_SUPERVISOR_1:
  border:
    static: [{to: 198.51.100.0/24, via: 10.0.9.2, metric: 2}]
hosts: [pc, server]
networks:
  backbone: {prefix: 10.0.0.0/28, members: [core1, core2, core3, border]}
  office: {prefix: 10.1.0.0/22, members: [east, pc]}
  farm: {prefix: 172.16.4.128/25, members: [south, lab, server]}
  uplink: {prefix: 10.0.9.0/30, members: {border: 10.0.9.1}}
  east-a: {prefix: 10.0.8.0/31, members: [core1, east]}
  east-b: {members: [core1, east], cost: 3}
  west-link: [core2, west]
  north-link: [core3, north]
  south-link: [west, south]
  lab-link: {members: [north, lab], cost: 2}
  watch: [SW_SUPERVISOR_1, core2]
  stub: [SW_SUPERVISOR_1]
events:
  - ping: {from: pc, to: server}
  - down: east-a
  - stop: west
  - ping: {from: pc, to: server}
  - start: west
  - cost: {network: south-link, to: 5}
  - query: {from: server, to: south, routes: [office, 198.51.100.0/24]}
