// One run. Its history is a list of events and table changes, and every question is asked of
// the first `count` of them. Nothing is ever undone, so going back cannot leave a trace.

const ROUTER_COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#222222"];
// On a real network, a router may read its clock just before the packet is stamped.
const CLOCK_SLACK_S = 0.5;
const isDefault = (prefix) => prefix.endsWith("/0");
const pairKey = (first, second) => `${first}\n${second}`;

class Recording {
  /** The views read their sentences from `words`, which can be replaced. */
  constructor(data, words) {
    Object.assign(this, data, { words });
    // Times count from the first event, which puts variants on one clock.
    const shift = (t) => toMillisecond(t - data.origin);
    this.start = shift(0);
    this.end = shift(data.end);
    this.excerpt = data.excerpt?.map(shift) ?? [-Infinity, Infinity];
    this.loops = data.loops.map((loop) => ({ ...loop, start: shift(loop.start), end: shift(loop.end) }));
    this.routers = data.nodes.filter((node) => node.isRouter).map((node) => node.name);
    this.networkNamed = new Map(data.networks.map((network) => [network.name, network]));
    this.names = new Map(data.destinations.map(({ prefix, name }) => [prefix, name]));
    // Where rounds are counted, the clock shows that all have spoken, and no step is spent on it.
    const isRound = ({ kind, routers }) => kind === "speak" && data.roundLength > 0 && routers.length > 1;
    this.events = data.events.map((event) => ({ ...event, t: shift(event.t), isQuiet: isRound(event) }));
    this.rounds = [];
    for (const { t } of this.events.filter(({ kind }) => kind === "speak")) {
      const [since, before] = [shift(data.phases.findLast((each) => shift(each) <= t) ?? 0), this.rounds.at(-1)];
      this.rounds.push({ t, number: before?.t >= since ? before.number + 1 : 1 });
    }
    this.rounds = [...data.phases.map((t) => ({ t: shift(t), number: 0 })), ...this.rounds].sort((a, b) => a.t - b.t);
    this.changes = data.changes.map(
      ([t, router, prefix, state, metric, via, network, speaker, offered, rule, reason, forwards, also]) =>
        ({ t: shift(t), router, prefix, state, metric, via, network, speaker, offered, rule, reason, also, forwards: forwards || state === "usable" }),
    );
    this.routeHistory = new Map();
    for (const change of this.changes) {
      if (change.state !== "ignored") appendTo(this.routeHistory, pairKey(change.router, change.prefix), change);
      // Where offers are kept, the one that came need not be the one that is taken.
      const isElsewhere = change.speaker !== change.via && (this.keepsOffers || change.rule === "multipath");
      change.heardOn = (isElsewhere && this.linksBetween(change.router, change.speaker)[0]?.whole) || change.network;
    }
    this.stateLogs = new Map(data.stateLogs.map(([node, changes, counts]) => [node, {
      changes: changes.map(([t, table, key, value]) => ({ kind: "entry", t: shift(t), node, table, key, value })),
      counts: counts.map(([t, counters]) => ({ t: shift(t), counters })),
    }]));
    // With no routes to follow, the steps are the changes of the switches' tables.
    const entries = data.packets.length ? [] : [...this.stateLogs.values()].flatMap((each) => each.changes);
    this.indexPackets(data, shift);
    this.history = [...this.events, ...this.changes, ...entries, ...this.readDistances(), ...this.withholdings(), ...this.indexPings(data, shift)]
      .sort((a, b) => a.t - b.t);
    this.history.forEach((item, index) => { item.index = index; });
    this.indexHistory();
  }

  indexHistory() {
    this.switches = new Map();
    this.timerHistory = new Map(this.timers.map(([router, timers, version]) => [pairKey(router, version), [{ index: -1, timers }]]));
    this.costHistory = new Map();
    this.distanceHistory = new Map();
    for (const item of this.history) if (item.distances) appendTo(this.distanceHistory, pairKey(item.router, item.prefix), item);
    const switchOf = { down: "down", up: "down", cut: "cut", mend: "cut" };
    for (const event of this.events) {
      if (event.router) appendTo(this.switches, pairKey("stop", event.router), event);
      for (const port of switchOf[event.kind] ? event.ports : []) {
        appendTo(this.switches, pairKey(switchOf[event.kind], pairKey(...port)), event);
      }
      for (const [router, network, cost, version] of event.costs ?? []) {
        appendTo(this.costHistory, pairKey(pairKey(router, network), version), { index: event.index, cost });
      }
      for (const [router, timers, version] of event.timers ?? []) {
        appendTo(this.timerHistory, pairKey(router, version), { index: event.index, timers });
      }
    }
  }

  indexPackets(data, shift) {
    const bodies = data.bodies.map(([title, remark, isResponse, size, shown, paths]) => ({
      title, remark, isResponse, size, paths,
      routes: new Map(shown.map(([number, metric]) => [data.destinations[number].prefix, metric])),
    }));
    const withheld = data.withheld.map((found) => new Map(found.map(([prefix, how, via]) => [prefix, { prefix, how, via }])));
    this.packets = data.packets
      .map(([frame, t, path, body, found]) => ({ frame, t: shift(t), path: data.paths[path], body: bodies[body], withheld: withheld[found] }))
      .sort((a, b) => a.t - b.t);
    this.sent = new Map();
    for (const packet of this.packets) appendTo(this.sent, pairKey(packet.path.sender, packet.path.network), packet);
  }

  /** The rows of the distance tables. One that changed a route is kept with that change. */
  readDistances() {
    const prefixes = new Map([...this.names].map(([prefix, name]) => [name, prefix]));
    const others = [];
    for (const [router, log] of this.stateLogs) {
      for (const { t, key, value } of log.changes.filter(({ table }) => table === "distances")) {
        const cells = [...(value ?? "").matchAll(/(.+?) (\d+)(?:, |$)/g)];
        const distances = cells.map(([, node, total]) => [this.routers.includes(node) ? node : node.replace(/\/[^/]*$/, ""), Number(total)]);
        const prefix = prefixes.get(key) ?? key;
        const fits = ({ state, via, metric }) => (state === "usable"
          ? distances.some(([from, total]) => from === via && total === metric) && distances.every(([, total]) => total >= metric)
          : distances.every(([, total]) => total >= this.infinity));
        const change = this.routeHistory.get(pairKey(router, prefix))?.find((each) => Math.abs(each.t - t) < 0.0015 && !each.distances && fits(each));
        const isSame = (each) => each?.router === router && each.prefix === prefix && each.t === t;
        if (change) change.distances = distances;
        // The others come after the changes of their instant, so none may be older than one of those.
        if (change) others.findLast(isSame)?.distances.splice(0, Infinity, ...distances);
        else others.push({ kind: "distances", isQuiet: true, t, router, prefix, distances });
      }
      log.changes = log.changes.filter(({ table }) => table !== "distances");
    }
    return others;
  }

  /** Split horizon acts in every update. It is a step the first time after either end's route changes. */
  withholdings() {
    const [steps, told] = [[], new Map()];
    for (const packet of this.packets) {
      const { t, path: { sender, network } } = packet;
      const upToNow = (items = []) => countWhile(items, (each) => each.t <= t);
      for (const found of packet.withheld.values()) {
        if (!found.via || (this.isGraph && this.names.get(found.prefix) === found.via)) continue;
        const key = [sender, network, found.via, found.prefix].join("\n");
        const occasion = [sender, found.via].map((end) => upToNow(this.routeHistory.get(pairKey(end, found.prefix)))).join();
        if (told.get(key) === occasion) continue;
        told.set(key, occasion);
        steps.push({ kind: "withheld", t, packet, node: sender, ...found });
      }
    }
    return steps;
  }

  /** A ping is a step if it fares differently from the one before it. */
  indexPings(data, shift) {
    const streams = new Map();
    this.pings = data.pings.map(([frame, t, stream, journey]) => {
      const before = streams.get(stream);
      const ping = { kind: "ping", frame, t: shift(t), journey: data.journeys[journey], number: (before?.number ?? -1) + 1 };
      const way = ({ to, out, fate }) => JSON.stringify([to, out, fate]);
      ping.isNews = !before || (before.journey !== ping.journey && way(before.journey) !== way(ping.journey));
      streams.set(stream, ping);
      return ping;
    }).sort((a, b) => a.t - b.t);
    return this.pings.filter((ping) => ping.isNews);
  }

  say(key, values) { return this.words.say(key, values); }

  /** Seconds from the first event, or rounds from the latest. */
  clock(time) {
    if (!this.countsRounds) return this.words.seconds(time, 1);
    const round = this.rounds[countWhile(this.rounds, (each) => each.t <= time) - 1];
    return this.say(time < 0 ? "round_at_start" : "round", { n: round?.number ?? 0 });
  }

  colourOf(router) {
    const isFew = this.routers.length <= ROUTER_COLOURS.length;
    return ROUTER_COLOURS[isFew ? this.routers.indexOf(router) : 0];
  }

  /** For each router on a network, what it adds to an offer of `prefix` that comes over it. */
  costs(network, count, prefix) {
    const stack = stackOn(network, prefix);
    const history = (router) => this.costHistory.get(pairKey(pairKey(router, network.whole), versionOf(stack.prefix)));
    return stack.costs.map(([router, cost]) => [router, this.latest(history(router), count)?.cost ?? cost]);
  }

  cost(router, network, count, prefix) {
    const segment = this.segmentOf(router, network);
    return (segment && this.costs(segment, count, prefix).find(([each]) => each === router)?.[1]) ?? 1;
  }

  /** The segments by which a router is on the same network as another. */
  linksBetween(router, other) {
    if (!this.segmentsOf) {
      this.segmentsOf = new Map();
      for (const network of this.networks) for (const member of network.members) appendTo(this.segmentsOf, member, network);
    }
    const theirs = (this.segmentsOf.get(other) ?? []).map(({ whole }) => whole);
    return (this.segmentsOf.get(router) ?? []).filter(({ whole }) => theirs.includes(whole));
  }

  /** A route's next hops, with their networks. A log names only the first one's, so the others
   * are the cheapest links to those routers that are up and not taken. */
  pathsOf(route, count) {
    const paths = [{ via: route.via, network: route.network }];
    for (const via of route.also) {
      const [link] = this.linksBetween(route.router, via).map(({ whole }) => whole)
        .filter((network) => !paths.some((each) => each.via === via && each.network === network))
        .filter((network) => this.fault(route.router, network, route.index) !== "down")
        .sort((a, b) => this.cost(route.router, a, count, route.prefix) - this.cost(route.router, b, count, route.prefix));
      if (link) paths.push({ via, network: link });
    }
    return paths;
  }

  /** A router's distance to a destination by each neighbour that offers it. */
  distances(router, prefix, count) {
    return this.latest(this.distanceHistory.get(pairKey(router, prefix)), count)?.distances ?? [];
  }

  nameOf(prefix) {
    const name = this.names.get(prefix) ?? prefix;
    return isDefault(prefix) ? name.replace(/^default(?=$|\.v6$)/, this.say("default_route")) : name;
  }

  /** Where RIP runs beside RIPng, only one of them tells of a destination. */
  isOfVersion(path, prefix) { return !this.carriers[versionOf(prefix)] || path.version === versionOf(prefix); }

  get infinityText() { return this.isGraph || this.infinity > this.ceiling ? "∞" : this.infinity; }

  metricText(metric) { return metric >= this.infinity ? this.infinityText : metric; }

  /** What a table shows. A book writes infinity where there is no route. */
  metricOf(route) {
    if (this.isGraph && route?.state !== "usable") return "∞";
    return route ? route.metric ?? "?" : "–";
  }

  countAt(time) { return countWhile(this.history, (item) => item.t <= time); }

  latest(items = [], count) { return items[countWhile(items, (item) => item.index < count) - 1]; }

  isStopped(router, count) {
    return this.latest(this.switches.get(pairKey("stop", router)), count)?.kind === "stop";
  }

  /** Where a node is plugged into a network that switches may divide. */
  segmentOf(node, network) {
    return this.networkNamed.get(network) ?? this.networks.find((each) => each.whole === network && each.members.includes(node));
  }

  /** "down", "cut" or nothing. */
  fault(node, network, count) {
    const port = pairKey(node, this.segmentOf(node, network)?.name);
    return ["down", "cut"].find((kind) => this.latest(this.switches.get(pairKey(kind, port)), count)?.kind === kind);
  }

  works(node, network, count) { return !this.fault(node, network, count) && !this.isStopped(node, count); }

  /** The change that made a router's entry what it is, or nothing if it has no entry. */
  route(router, prefix, count) {
    const change = this.latest(this.routeHistory.get(pairKey(router, prefix)), count);
    const power = this.latest(this.switches.get(pairKey("stop", router)), count);
    const isForgotten = power && (power.kind === "stop" || power.index > change?.index);
    return change && change.state !== "gone" && !isForgotten ? change : undefined;
  }

  /** The last packet up to `time` in which a change's speaker told its router of the destination. */
  lastOffer({ router, speaker, network, prefix }, time, accepts) {
    const packets = this.sent.get(pairKey(speaker, network)) ?? [];
    for (let i = countWhile(packets, (packet) => packet.t <= time) - 1; i >= 0; i--) {
      const { path, body } = packets[i];
      const isForRouter = !path.addressee || path.addressee === router;
      if (isForRouter && body.routes.has(prefix) && accepts(packets[i], body.routes.get(prefix))) return packets[i];
    }
    return undefined;
  }

  causeOf(item) {
    if (item?.packet) return item.packet;
    const change = { ...item, network: item?.heardOn };
    if (change.rule === "withdrawn" && this.keepsOffers) Object.assign(change, { offered: this.infinity });
    if (change.offered == null || change.t > this.excerpt[1]) return undefined;
    const matches = (_, metric) => metric === change.offered;
    const recent = this.lastOffer(change, change.t, matches);
    if (recent && change.t - recent.t < CLOCK_SLACK_S) return recent;
    return this.lastOffer(change, change.t + CLOCK_SLACK_S, matches);
  }

  /** The timer that is running on a route: its kind, the seconds left, and its full length. */
  timer(route, count, time) {
    const { timers } = this.latest(this.timerHistory.get(pairKey(route.router, versionOf(route.prefix))), count);
    const running = (kind, since) =>
      ({ kind, full: timers[kind], left: clamp(since + timers[kind] - time, 0, timers[kind]) });
    if (route.state === "lost") {
      if (this.unlogged.includes(route.router)) return undefined;
      const isReleased = route.rule === "hold-down";
      let loss = route;
      while (["hold-down", "held"].includes(loss.rule)) loss = this.route(loss.router, loss.prefix, loss.index) ?? { t: loss.t };
      const isHeld = timers.hold && !isReleased && (loss.rule === "TM-3" || !timers.holdsOnlyTimeouts);
      if (isHeld && this.roundLength) {
        const roundOf = (t) => Math.floor((t + this.origin) / this.roundLength + 0.05);
        const full = Math.ceil(timers.hold / this.roundLength);
        return { kind: "rounds", full, left: clamp(roundOf(loss.t) + full - roundOf(time), 0, full) };
      }
      return isHeld || !this.stepped ? running(isHeld ? "hold" : "garbage", loss.t) : undefined;
    }
    if (this.stepped || !timers.timeout) return undefined;
    if (!this.refreshedBy) { // routes have no timers here, but the neighbour must go on saying hello
      const isHello = ({ t, body }) => t <= time && body.title === "Hello" && this.works(route.router, route.network, this.countAt(t));
      const hello = time <= this.excerpt[1] && this.sent.get(pairKey(route.via, route.network))?.findLast(isHello);
      return hello ? running("timeout", hello.t) : undefined;
    }
    if (!route.speaker || time < this.excerpt[0] || time > this.excerpt[1]) return undefined;
    const speaker = route.rule === "multipath" ? route.via : route.speaker;
    const wasHeard = (packet, metric) =>
      metric < this.infinity && this.works(route.router, route.network, this.countAt(packet.t));
    // In the text protocol, any word from the next hop keeps its routes alive.
    const fromNextHop = (packet) => packet.t <= time && packet.path.addressee === route.router && wasHeard(packet, 0);
    const refresh = this.refreshedBy === "any"
      ? this.sent.get(pairKey(speaker, route.network))?.findLast(fromNextHop)
      : this.lastOffer({ ...route, speaker }, time, wasHeard);
    if (!refresh && route.t < this.excerpt[0]) return undefined;
    // The coming or going of another path does not refresh this one.
    return running("timeout", refresh && route.rule === "multipath" ? refresh.t : Math.max(route.t, refresh?.t ?? route.t));
  }
}
