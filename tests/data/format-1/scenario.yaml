description: Each event and common setting of format 1, on a triangle.
defaults: {version: 2, split_horizon: poison, update: 10, timeout: 30, garbage: 10, jitter: 1}
routers:
  r1: {passive: [lan], phase: 3}
  r2: {infinity: 16, triggered_updates: true}
  r3: {hold_down: 5, static: [{to: 10.9.0.0/24, via: 10.0.9.1}]}
hosts: [h1]
networks:
  lan: {prefix: 10.0.1.0/24, members: [r1, h1]}
  a: [r1, r2]
  b: {prefix: 10.0.9.0/30, members: {r2: 10.0.9.1, r3: 10.0.9.2}, cost: 3}
  c: [r1, r3]
events:
  - down: r1/lan
  - up: r1/lan
  - ping: {from: r3, to: h1}
  - query: {from: h1, to: r1}
  - lose: {from: r2/a, updates: 1}
  - cost: {network: b, to: 5}
  - {cut: a, after: 15}
  - mend: a
  - stop: r2
  - start: r2
expect:
  - {measure: ping, phase: 2, equals: answered}
  - {measure: metric, router: r3, to: lan, equals: 2}
