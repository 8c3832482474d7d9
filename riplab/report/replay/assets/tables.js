// The routers' tables, with the latest change marked and the timers running down.

const MOST_ROWS_FOR_ALL_TABLES = 200;

class TablesView {
  constructor(recording, onRouter) {
    this.recording = recording;
    this.showsAll = recording.routers.length * recording.destinations.length <= MOST_ROWS_FOR_ALL_TABLES;
    this.hasTimers = !recording.stepped || [...recording.timerHistory.values()].flat().some(({ timers }) => timers.hold);
    this.nodes = [...new Set([...recording.routers, ...recording.stateLogs.keys()])];
    this.cards = html("div", { class: "tables", role: "region", tabindex: 0, "aria-label": recording.say("tables") });
    this.picker = html("select", {}, html("option", { value: "" }, recording.say("table_follow")), this.nodes.map((value) => html("option", { value }, value)));
    this.picker.addEventListener("change", () => onRouter(this.picker.value || null));
    this.element = html("div", { class: "table-list" }, !this.showsAll && html("label", {}, `${recording.say("table_of")} `, this.picker), this.cards);
  }

  show(moment, { prefix, router: picked }) {
    const { recording, cards, nodes } = this;
    const key = [moment.count, moment.isFresh, recording.stateLogs.size ? moment.time : Math.floor(moment.time), prefix, picked].join();
    if (key === this.drawn) return;
    this.drawn = key;
    this.picker.value = nodes.includes(picked) ? picked : "";
    const active = nodes.includes(picked) ? picked : moment.last?.router ?? moment.last?.node ?? nodes[0];
    cards.replaceChildren(...(this.showsAll ? nodes : [active]).flatMap((node) => [
      ...(recording.routers.includes(node) ? [this.table(node, moment, prefix)] : []),
      ...stateLogCards(recording, node, moment, moment.time),
    ]));
    const subject = [moment.last?.index, active].join();
    if (subject !== this.scrolledTo) this.reveal(active);
    this.scrolledTo = subject;
  }

  /** scrollIntoView would move the whole page on a phone. */
  reveal(router) {
    const card = [...this.cards.children].find((each) => each.dataset.router === router);
    if (!card) return;
    const [inner, outer] = [card, this.cards].map((each) => each.getBoundingClientRect());
    if (inner.top < outer.top || inner.bottom > outer.bottom) this.cards.scrollTop += inner.top - outer.top;
  }

  table(router, moment, prefix) {
    const { recording } = this;
    const isChange = (each) => moment.isFresh && moment.last.router === router && moment.last.prefix === each;
    let prefixes = [...recording.names.keys()];
    if (!this.showsAll) prefixes = [...new Set([prefix, ...prefixes.filter(isChange), ...prefixes])];
    // The distance table has a column for each neighbour.
    const neighbours = recording.distanceHistory.size ? recording.routers.filter((each) => each !== router && recording.linksBetween(router, each).length) : [];
    const rows = prefixes.map((each) => this.row(router, each, moment, each === prefix, isChange(each), neighbours));
    const heading = (kind, key, values) => html("th", { class: kind, scope: "col" }, recording.say(key, values));
    return html("section", { class: classes("card", neighbours.length && "distances"), "data-router": router },
      html("table", {},
        recording.isStopped(router, moment.count) && html("caption", {}, recording.say("stopped")),
        html("thead", {}, html("tr", {},
          html("th", { class: "owner", title: router }, svg("svg", { viewBox: "0 0 2 2" }, svg("circle", { cx: 1, cy: 1, r: 1, fill: recording.colourOf(router) })), router),
          heading("", recording.isGraph ? "distance" : "metric"), heading("", "via"),
          neighbours.map((via) => heading("by", "by", { via })), this.hasTimers && heading("timers", "timer"))),
        html("tbody", {}, rows)));
  }

  row(router, prefix, { count, time, last }, isChosen, isChange, neighbours) {
    const { recording } = this;
    const route = recording.route(router, prefix, count);
    if (!route && !isChosen && !isChange && !recording.isGraph) return "";
    const old = isChange && recording.route(router, prefix, last.index);
    const isRecent = route && route.t === last?.t;
    const timer = route && recording.timer(route, count, time);
    const hops = route?.forwards ? [route.via ?? (recording.isGraph ? "–" : recording.say("direct")), ...route.also] : ["–"];
    const distances = new Map(recording.distances(router, prefix, count).toSorted(([, a], [, b]) => b - a));
    const cell = (neighbour) => {
      const total = distances.get(neighbour) ?? Infinity;
      const text = route?.state === "usable" && !route.via ? "" : total < recording.infinity ? total : "∞";
      return html("td", { class: "by" }, route?.state === "usable" && route.via === neighbour ? html("mark", {}, text) : text);
    };
    return html("tr", { class: classes(route?.state ?? "none", isChosen && "chosen", isChange ? "changed" : isRecent && "recent") },
      prefixCell(recording.nameOf(prefix), { title: !recording.isGraph && prefix }),
      html("td", {}, old && old.metric !== route?.metric && html("small", {}, `${recording.metricOf(old)}→`), html("b", {}, recording.metricOf(route))),
      html("td", { class: "hops", title: !recording.isGraph && route?.network }, hops.join(", ")),
      neighbours.map(cell), this.hasTimers && html("td", {}, timer && this.timer(timer)));
  }

  timer({ kind, left, full }) {
    const n = Math.ceil(left - 0.05) || 0;
    const bar = html("span", { class: `timer ${kind}`, title: this.recording.say(`timer_${kind}_hint`, { n }) }, this.recording.say(`timer_${kind}`, { n }));
    bar.style.setProperty("--left", `${Math.round((100 * n) / full)}%`);
    return bar;
  }
}
