// The drawing of the network: links, faults, next hops, routers, and updates on their way.

const MOST_PACKETS_DRAWN = 80;
// What a drawing with no run behind it has in place of a recording's answers.
const AT_REST = {
  fault: () => null, isStopped: () => false, route: () => null, colourOf: () => null,
  costs: (network) => network.costs, loops: [], names: new Map(), say: () => "", metricOf: () => "",
};

class NetworkView {
  constructor(recording, onRouter, onDestination) {
    this.recording = recording;
    this.trails = svg("g");
    this.still = svg("g");
    this.moving = svg("g", { class: "updates" });
    this.canvas = svg("svg", { role: "img" }, this.trails, this.still, this.moving);
    this.alarm = html("p", { class: "alarm", hidden: "" });
    this.pingStatus = html("p", { class: "ping-status", hidden: "" });
    this.element = html("div", { class: "stage" }, this.alarm, this.pingStatus, html("div", { class: "canvas" }, this.canvas));
    this.canvas.addEventListener("click", ({ target }) => {
      const { router, prefix } = target.closest("[data-router], [data-prefix]")?.dataset ?? {};
      if (router) onRouter(router);
      else if (recording.names.has(prefix)) onDestination(prefix);
    });
  }

  /** @param {{width: number, height: number, em?: number}} size */
  resize({ width, height, em = rem() } = this.canvas.getBoundingClientRect()) {
    this.geometry = new Geometry(this.recording, width, height, em);
    this.canvas.style.fontSize = `${this.geometry.fontSize}px`;
    this.canvas.style.setProperty("--line", `${clamp(this.geometry.radius / 9, 1.2, 5)}px`);
    this.drawn = null;
  }

  show(moment, { prefix, flight, predict }) {
    const key = [moment.count, moment.isFresh, prefix].join();
    if (key !== this.drawn) this.draw(moment, prefix);
    this.drawn = key;
    const updates = flight ? this.inFlight(moment.time, flight, prefix) : this.parked(moment, predict);
    this.moving.replaceChildren(...this.timers(moment, prefix), ...updates, ...this.pings(moment, flight));
  }

  draw({ count, last, isFresh }, prefix) {
    const { recording } = this;
    const hops = nextHops(recording, prefix, count);
    const loops = loopsIn(hops);
    const looping = new Set(loops.flat());
    this.still.replaceChildren(
      ...recording.networks.map((network) => this.cables(network, count, prefix)),
      ...[...hops].flatMap(([router, { route, paths }]) =>
        paths.map((path) => this.arrow(route, path, looping.has(router) && Boolean(path.crosses && pathTo(hops, path.via, router)), prefix))),
      ...recording.networks.map((network) => this.networkMarks(network, count, prefix)),
      ...recording.nodes.map((node) => (node.isRouter
        ? this.router(node.name, count, prefix, looping.has(node.name), isFresh && (last.router ?? last.node) === node.name)
        : node.isSwitch ? this.bridge(node.name, count, isFresh && last.node === node.name) : this.host(node))),
    );
    this.alarm.hidden = !loops.length;
    const loop = loops.length && [...loops[0], loops[0][0]].join(" → ");
    this.alarm.textContent = loop ? recording.say(loops.length > 1 ? "loops" : "loop", { loop, n: loops.length - 1 }) : "";
    const routes = recording.routers.map((router) => {
      const route = recording.route(router, prefix, count);
      const key = route?.state !== "usable" ? "drawing_none" : route.via ? "drawing_route" : "drawing_direct";
      return recording.say(key, { ...route, router, via: route?.via && recording.words.listed([route.via, ...route.also]) });
    });
    this.canvas.setAttribute("aria-label", recording.say("drawing", { name: recording.nameOf(prefix), routes: routes.join("; ") }));
  }

  /** Beside each router, the timer that runs on its route to the destination. */
  timers({ count, time }, prefix) {
    const { recording, geometry } = this;
    if (geometry.isDense) return [];
    return recording.routers.flatMap((router) => {
      const route = recording.route(router, prefix, count);
      const timer = route && recording.timer(route, count, time);
      if (!timer) return [];
      const [{ x }, room] = [geometry.nodes.get(router), geometry.radius * 1.3 + geometry.fontSize * 5];
      const edges = [...(x < room ? [Math.PI] : []), ...(x > geometry.width - room ? [0] : [])];
      const direction = geometry.freeDirection(router, recording.networks, [geometry.freeDirection(router, recording.networks), ...edges]);
      const at = moved({ x: 0, y: 0 }, direction, geometry.radius * 1.3 + geometry.fontSize * 0.55);
      const words = recording.say(timer.kind === "rounds" && timer.left === 1 ? "timer_round_tag" : `timer_${timer.kind}_tag`, { n: Math.ceil(timer.left - 0.05) || 0 });
      // Two short lines fit between routers where one long line would not.
      const [, first, second] = words.match(/^(\D*?) ?(\d.*|)$/);
      const isAtEdge = edges.some((edge) => Math.cos(edge - direction) > 0.5);
      const top = at.y - (at.y < -1 ? 0.9 : at.y > 1 ? 0 : 0.45) * geometry.fontSize;
      return [svg("g", { class: `countdown ${timer.kind}`, transform: translation(geometry.nodes.get(router)) },
        svg("circle", { r: geometry.radius * 1.17, pathLength: 1, "stroke-dasharray": `${(timer.left / timer.full).toFixed(3)} 1` }),
        [`${first} `, second].map((line, i) => svg("text", {
          class: !isAtEdge && classes(at.x > 1 && "after", at.x < -1 && "before"), x: at.x.toFixed(1), y: (top + i * Math.max(geometry.fontSize * 0.9, 12)).toFixed(1),
        }, line)))];
    });
  }

  pings({ time, last, isFresh }, flight) {
    const { recording } = this;
    const isStep = !flight && isFresh && last.kind === "ping" && last.t === time;
    const journey = (isStep ? last : latestPing(recording, time))?.journey;
    const status = journey?.fate === "answered" ? "answered" : journey && circleOf(journey).length ? "circles" : "dead";
    this.pingStatus.hidden = !journey;
    this.pingStatus.textContent = journey ? `${status === "answered" ? "✓" : "✗"} ${recording.say(`status_${status}`, journey)}` : "";
    const replayed = isStep && pingReplayed(this, journey);
    this.trails.replaceChildren(replayed?.trail ?? "");
    if (flight) return pingsInFlight(this, time, flight * 3);
    return replayed ? [replayed.mark, pingEnd(this, journey)] : [];
  }

  /** The points from a member to the middle of its network. */
  half(network, member) {
    if (!network.isLink) return this.geometry.course(network, member);
    const other = network.members.find((each) => each !== member);
    return this.geometry.course(network, member, other).slice(0, CURVE_SEGMENTS / 2 + 1);
  }

  cables(network, count, prefix) {
    return svg("g", {}, network.members.map((member) => svg("polyline", {
      class: classes("cable", stackOn(network, prefix).prefix === prefix && "chosen", this.recording.fault(member, network.name, count)),
      points: pointList(this.half(network, member)),
    })));
  }

  /** One number, or nothing if the routers on it differ. */
  costText(network, count, prefix) {
    const costs = new Set(this.recording.costs(network, count, prefix).map(([, cost]) => cost));
    return costs.size === 1 ? `${[...costs][0]}` : "";
  }

  /** A crowded drawing leaves out names, and costs of 1. A book's links have only a cost. */
  labelOf(network, count, prefix) {
    const { isGraph, routers } = this.recording;
    const { isDense, nodes, radius, fontSize } = this.geometry;
    const room = distance(...[0, -1].map((end) => nodes.get(network.members.at(end)))) - 2 * radius;
    const fits = (Math.min(network.name.length, 14) + 2.3) * 0.56 * fontSize < room;
    const isNamed = !isGraph && (stackOn(network, prefix).prefix === prefix || (network.isLink ? !isDense && fits : routers.length <= 12));
    const cost = this.costText(network, count, prefix);
    const [name, shown] = [isNamed ? shorten(network.name, 14) : "", isDense && cost === "1" && routers.length > 12 ? "" : cost];
    return { name, cost: shown, letters: name.length + (name && shown ? 1.3 : 0) + shown.length * (name ? 1 : 1.2) };
  }

  cross(point, title) {
    const size = Math.max(4, this.geometry.radius * 0.26);
    return svg("g", { class: "fault", transform: translation(point) },
      title && svg("title", {}, title),
      ["halo", "mark"].map((role) => svg("path", { class: role, d: `M${-size} ${-size}L${size} ${size}M${size} ${-size}L${-size} ${size}` })));
  }

  networkMarks(network, count, prefix) {
    const { recording } = this;
    const { radius, fontSize, networks, nodes } = this.geometry;
    const at = networks.get(network.name);
    const ownPrefix = stackOn(network, prefix).prefix;
    const faulty = network.members.filter((member) => recording.fault(member, network.name, count));
    const isBroken = network.isLink && faulty.length === 2;
    const { name, cost, letters } = this.labelOf(network, count, prefix);
    const width = (letters * 0.56 + 0.9) * fontSize;
    const cross = (point, member) => this.cross(point, recording.say?.(`link_${recording.fault(member, network.name, count)}`, { network: network.name }));
    const nearMember = (member) => {
      const length = distance(nodes.get(member), at);
      return pointAlong(this.half(network, member), (radius + Math.max(length - width / 2, radius)) / 2 / length);
    };
    const pill = (across) => svg("rect", { x: -across / 2, y: -fontSize * 0.75, width: across, height: fontSize * 1.5, rx: fontSize * 0.75 });
    const along = heading(nodes.get(network.members[0]), at);
    const isUpright = Math.abs(Math.sin(along)) > 0.6;
    const aside = moved(at, isUpright ? 0 : -Math.PI / 2, radius * 0.26 + (isUpright ? width / 2 + 4 : fontSize * 1.1));
    const label = svg("g", {
      class: classes("network", network.isLink ? "link" : "hub", ownPrefix === prefix && "chosen"),
      "data-prefix": ownPrefix,
      transform: translation(isBroken && letters ? aside : at),
    },
    svg("title", {}, recording.isGraph ? network.name : [network.name, network.prefix, network.ipv6?.prefix].filter(Boolean).join(", ")),
    letters
      ? [pill(width), svg("text", {}, name, name && cost && " · ", cost && svg("tspan", { class: classes("cost", !name && "alone") }, cost))]
      : svg("circle", { r: radius * 0.35 }));
    const ownCosts = this.costText(network, count, prefix) ? [] : recording.costs(network, count, prefix).map(([member, own]) =>
      svg("g", { class: "network link", transform: translation(nearMember(member)) },
        pill((`${own}`.length * 0.56 + 0.5) * fontSize), svg("text", {}, svg("tspan", { class: "cost" }, `${own}`))));
    return svg("g", {}, label, ownCosts, isBroken ? cross(at, faulty[0]) : faulty.map((member) => cross(nearMember(member), member)));
  }

  arrow(route, { via, network: name, crosses }, isLooping, prefix) {
    const { router } = route;
    const { radius, isDense, fontSize } = this.geometry;
    const network = this.recording.segmentOf(router, name);
    if (!network || !via || isDiscard(route)) return "";
    const bow = isLooping ? radius * (isDense ? 0.7 : 1.05) : !isDense && network.isLink ? fontSize * 1.35 : 0;
    const course = this.geometry.course(network, router, via, bow);
    const gap = network.members.includes(via) ? radius * 1.15 : fontSize * 1.5;
    const points = course.filter((each) => distance(each, course[0]) > radius && distance(each, course.at(-1)) > gap);
    if (points.length < 2) return "";
    const tip = points.at(-1);
    const size = Math.max(5, radius * (isLooping ? 0.62 : isDense ? 0.6 : 0.44));
    const shaft = points.filter((each) => distance(each, tip) > size * 0.7);
    const back = heading(tip, shaft.at(-1) ?? course[0]);
    const kind = classes("hop", isLooping && "looping", !crosses && "blocked", route.prefix !== prefix && "wider");
    return svg("g", { class: kind },
      isLooping && svg("polyline", { class: "glow", points: pointList(points) }),
      svg("polyline", { class: "shaft", points: pointList(shaft) }),
      svg("polygon", { points: pointList([tip, moved(tip, back + 0.48, size), moved(tip, back - 0.48, size)]) }));
  }

  router(name, count, prefix, isLooping, hasChanged) {
    const { recording, geometry } = this;
    const { radius, fontSize } = geometry;
    const route = recording.route(name, prefix, count);
    const isStopped = recording.isStopped(name, count);
    const text = isStopped ? recording.say("off") : `${recording.metricOf(route)}`;
    const direction = geometry.freeDirection(name, recording.networks);
    const label = moved({ x: 0, y: 0 }, direction, radius * 1.2 + fontSize * (geometry.isDense ? 0.35 : 0.75));
    const kind = classes("router", route?.state ?? "none", isLooping && "looping", isStopped && "stopped", hasChanged && "changed");
    return svg("g", { class: kind, "data-router": name, transform: translation(geometry.nodes.get(name)) },
      svg("title", {}, name),
      svg("circle", { class: "ring", r: radius * 1.28 }),
      svg("circle", { class: "body", r: radius, stroke: recording.colourOf(name) }),
      svg("text", { class: "metric", "font-size": radius * Math.min(isStopped ? 0.7 : 1.05, 2.7 / text.length) }, text),
      (radius > 8 || hasChanged || isLooping) && svg("text", {
        class: classes("name", label.x > 1 && "after", label.x < -1 && "before"), x: label.x.toFixed(1), y: label.y.toFixed(1),
      }, shorten(name, 16)));
  }

  bridge(name, count, hasChanged) {
    const { radius, fontSize, nodes } = this.geometry;
    const width = Math.max(radius * 1.7, (shorten(name, 10).length * 0.62 + 0.8) * fontSize);
    const kind = classes("bridge", this.recording.isStopped(name, count) && "stopped", hasChanged && "changed");
    return svg("g", { class: kind, "data-router": name, transform: translation(nodes.get(name)) },
      svg("rect", { x: -width / 2, y: -fontSize * 0.9, width, height: fontSize * 1.8, rx: fontSize / 5 }),
      svg("text", {}, shorten(name, 10)));
  }

  host({ name, label }) {
    const size = this.geometry.radius * 0.34;
    return svg("g", { class: "host", transform: translation(this.geometry.nodes.get(name)) },
      svg("rect", { x: -size, y: -size * 0.75, width: size * 2, height: size * 1.4, rx: size / 5 }),
      svg("path", { d: `M${-size * 1.3} ${size}H${size * 1.3}` }),
      svg("text", { y: size + this.geometry.fontSize * 0.65 }, shorten(label, 16)));
  }

  /** An update arrives when it was captured; the flight before that is only for the eye. */
  inFlight(time, flight, prefix) {
    const { packets, routers } = this.recording;
    const flying = packets.slice(countWhile(packets, (each) => each.t <= time), countWhile(packets, (each) => each.t <= time + flight));
    const isShown = ({ path, body, withheld }) => this.recording.isOfVersion(path, prefix)
      && (!this.geometry.isDense || body.routes.has(prefix) || withheld.has(prefix));
    // Thinning by frame number keeps the same packets from one picture to the next.
    const shown = flying.filter(isShown);
    const stride = 2 ** Math.max(0, Math.ceil(Math.log2(shown.length / MOST_PACKETS_DRAWN)));
    return shown.filter(({ frame }) => frame % stride === 0).flatMap(({ t, path, body, withheld }) => {
      const network = this.recording.segmentOf(path.sender, path.network);
      if (!network) return []; // a graph's routers have networks of their own, which are not drawn
      const listeners = path.addressee ? [path.addressee] : network.members.filter((each) => each !== path.sender && routers.includes(each));
      const found = withheld.get(prefix);
      const metric = body.isResponse ? this.recording.metricText(body.routes.get(prefix)) ?? "" : "?";
      const text = found ? joined(metric, !this.geometry.isDense && this.recording.say(`tag_${found.how}`)) || "⊘" : metric;
      return (listeners.length ? listeners : [undefined]).map((listener) => this.update(
        pointAlong(this.geometry.course(network, path.sender, listener), 0.15 + 0.7 * (1 - (t - time) / flight)), `${text}`, found && "withheld"));
    });
  }

  /** While paused, the update behind the step rests on its link, with the cost that is added to it. */
  parked({ last, isFresh, upcoming, count }, predict) {
    const { recording, geometry } = this;
    const item = predict && upcoming?.offered != null ? upcoming : isFresh && last;
    const [isLost, isWithheld] = [item?.kind === "lost", item?.kind === "withheld"];
    if (!isLost && !isWithheld && item?.offered == null) return [];
    const [sender, name] = isLost ? item.ports[0] : isWithheld ? [item.node, item.packet.path.network] : [item.speaker, item.heardOn];
    const network = recording.segmentOf(sender, name);
    if (!network || !geometry.nodes.has(sender)) return [];
    const course = geometry.course(network, sender, item.router ?? item.via);
    const [from, at] = [course[0], isLost ? course.at(-1) : pointAlong(course, network.isLink ? 0.5 : 0.72)];
    const isRoomy = !geometry.isDense && distance(from, course.at(-1)) > geometry.fontSize * 11;
    const offer = recording.metricText(isWithheld ? item.packet.body.routes.get(item.prefix) : item.offered);
    const subject = shorten(recording.nameOf(item.prefix ?? ""), versionOf(item.prefix) === 6 ? 11 : 8);
    const text = isLost ? recording.say("update_lost") : offer == null ? subject : isRoomy ? `${subject}: ${offer}` : `${offer}`;
    const cost = !isLost && !isWithheld && ` + ${recording.cost(item.router, name, count, item.prefix)}`;
    const kind = isLost ? "dropped" : classes("arriving", isWithheld && `withheld ${item.how}`);
    // It rests on the link's label, and should hide all of it.
    const update = this.update(at, text, kind, this.labelOf(network, count, item.prefix).letters, cost || "");
    if (isWithheld && !geometry.isDense) { // on the side that the sender's arrow leaves free
      const side = course.at(-1).x > from.x ? 1 : -1;
      update.firstChild.append(this.update({ x: 0, y: side * geometry.fontSize * 1.35 }, recording.say(`tag_${item.how}`), "remark"));
    }
    update.style.setProperty("--from", `${(from.x - at.x).toFixed(1)}px, ${(from.y - at.y).toFixed(1)}px`);
    return [update];
  }

  update(at, text, kind, leastLetters = 0, added = "") {
    const size = this.geometry.fontSize;
    const width = Math.max(1.5, Math.max(text.length + added.length * 0.75, leastLetters) * 0.58 + 0.8) * size;
    return svg("g", { class: classes("update", kind, !text && "silent"), transform: translation(at) },
      svg("g", {}, svg("rect", { x: -width / 2, y: -size * 0.78, width, height: size * 1.56, rx: size / 4 }),
        svg("text", {}, text, added && svg("tspan", { class: "added" }, added))));
  }
}
