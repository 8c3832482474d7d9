// Where packets for a destination go, by longest-prefix match, and where they circle.

const isDiscard = (route) => route.via === "discard" && !route.speaker;

const knownBits = new Map();

/** A prefix as its IP version and then its bits, so that a wider one is how it begins. */
function bitsOf(prefix) {
  if (!knownBits.has(prefix)) {
    const [address, length] = prefix.split("/");
    const bits = (text) => text.split(":").filter(Boolean).map((group) => (group.includes(".")
      ? group.split(".").map((byte) => Number(byte).toString(2).padStart(8, "0")).join("")
      : parseInt(group, 16).toString(2).padStart(16, "0"))).join("");
    const [head, tail = ""] = address.split("::").map(bits);
    knownBits.set(prefix, versionOf(prefix) + (head.padEnd(128 - tail.length, "0") + tail).slice(0, Number(length)));
  }
  return knownBits.get(prefix);
}

/** The routes that could serve a prefix, longest first. */
function coveringPrefixes(recording, prefix) {
  const inner = bitsOf(prefix);
  return [...recording.names.keys()]
    .filter((each) => inner.startsWith(bitsOf(each)))
    .sort((a, b) => bitsOf(b).length - bitsOf(a).length);
}

/** For each router that has one, the route that it forwards by and whether packets get across to each next hop. */
function nextHops(recording, prefix, count) {
  const covering = coveringPrefixes(recording, prefix);
  const hops = new Map();
  for (const router of recording.routers) {
    const route = covering
      .map((each) => recording.route(router, each, count))
      .find((each) => each?.forwards && recording.fault(router, each.network, count) !== "down");
    if (!route) continue;
    const paths = recording.pathsOf(route, count).map(({ via, network }) =>
      ({ via, network, crosses: !isDiscard(route) && [router, via ?? router].every((end) => recording.works(end, network, count)) }));
    hops.set(router, { route, paths });
  }
  return hops;
}

/** The routers that a packet can visit on its way from one to another, without the last. */
function pathTo(hops, from, to) {
  const ways = new Map([[from, [from]]]);
  for (const [at, way] of ways) {
    for (const { via, crosses } of hops.get(at)?.paths ?? []) {
      if (crosses && via === to) return way;
      if (crosses && via && !ways.has(via)) ways.set(via, [...way, via]);
    }
  }
  return undefined;
}

function loopsIn(hops) {
  const loops = [];
  for (const router of hops.keys()) {
    const loop = !loops.some((each) => each.includes(router)) && pathTo(hops, router, router);
    if (loop) loops.push(loop);
  }
  return loops;
}
