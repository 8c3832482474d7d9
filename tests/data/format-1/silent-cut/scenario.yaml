description: A silent cut that changes next hops and no advertised metric.
routers: [r1, r2, r3]
networks: {a: [r1, r2], b: [r2, r3], c: [r3, r1]}
events:
  - cut: a
expect:
  - {claim: it heals at once, measure: convergence_s, at_most: 10}
  - {measure: route, router: r1, to: b, equals: r3 2}
