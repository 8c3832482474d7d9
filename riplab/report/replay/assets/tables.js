// The routers' tables, with the latest change marked and the timers running down.

const MOST_ROWS_FOR_ALL_TABLES = 200;
const TIMER_WORDS = { timeout: "", garbage: "delete ", hold: "hold " };
const TIMER_MEANINGS = { timeout: "until it times out", garbage: "until it is deleted", hold: "of hold-down left" };

class TablesView {
  constructor(recording) {
    this.recording = recording;
    this.showsAll = recording.routers.length * recording.destinations.length <= MOST_ROWS_FOR_ALL_TABLES;
    this.element = html("div", { class: "tables", tabindex: 0, "aria-label": "Routing tables" });
  }

  show(moment, { prefix, router: picked }) {
    const { recording, element } = this;
    const key = [moment.count, moment.isFresh, recording.stateLogs.size ? moment.time : Math.floor(moment.time), prefix, picked].join();
    if (key === this.drawn) return;
    this.drawn = key;
    const nodes = [...new Set([...recording.routers, ...recording.stateLogs.keys()])];
    const active = nodes.includes(picked) ? picked : moment.last?.router ?? moment.last?.node ?? nodes[0];
    element.replaceChildren(...(this.showsAll ? nodes : [active]).flatMap((node) => [
      ...(recording.routers.includes(node) ? [this.table(node, moment, prefix, picked)] : []),
      ...stateLogCards(recording, node, moment, moment.time),
    ]));
    const subject = [moment.last?.index, active].join();
    if (subject !== this.scrolledTo) this.reveal(active);
    this.scrolledTo = subject;
  }

  /** scrollIntoView would move the whole page on a phone. */
  reveal(router) {
    const card = [...this.element.children].find((each) => each.dataset.router === router);
    if (!card) return;
    const [inner, outer] = [card, this.element].map((each) => each.getBoundingClientRect());
    if (inner.top < outer.top || inner.bottom > outer.bottom) this.element.scrollTop += inner.top - outer.top;
  }

  table(router, moment, prefix, picked) {
    const { recording } = this;
    const isChange = (each) => moment.isFresh && moment.last.router === router && moment.last.prefix === each;
    let prefixes = [...recording.names.keys()];
    if (!this.showsAll) prefixes = [...new Set([prefix, ...prefixes.filter(isChange), ...prefixes])];
    const rows = prefixes.map((each) => this.row(router, each, moment, each === prefix, isChange(each)));
    const hint = this.showsAll ? "" : picked === router ? "click it again to follow the changes" : "click a router for its table";
    const remark = recording.isStopped(router, moment.count) ? "stopped" : hint;
    return html("section", { class: "card", "data-router": router },
      html("table", {},
        remark && html("caption", {}, remark),
        html("thead", {}, html("tr", {},
          html("th", { class: "owner", title: router }, svg("svg", { viewBox: "0 0 2 2" }, svg("circle", { cx: 1, cy: 1, r: 1, fill: recording.colourOf(router) })), router),
          ["metric", "via", "timer"].map((title) => html("th", {}, title)))),
        html("tbody", {}, rows)));
  }

  row(router, prefix, { count, time, last }, isChosen, isChange) {
    const { recording } = this;
    const route = recording.route(router, prefix, count);
    if (!route && !isChosen && !isChange) return "";
    const old = isChange && recording.route(router, prefix, last.index);
    const isRecent = route && route.t === last?.t;
    const timer = route && recording.timer(route, count, time);
    const via = route?.forwards ? route.via ?? "direct" : "–";
    return html("tr", { class: classes(route?.state ?? "none", isChosen && "chosen", isChange ? "changed" : isRecent && "recent") },
      html("td", { title: prefix }, recording.nameOf(prefix)),
      html("td", {}, old && old.metric !== route?.metric && html("small", {}, `${old.metric ?? "?"}→`), html("b", {}, route ? route.metric ?? "?" : "–")),
      html("td", { title: route?.network }, via),
      html("td", {}, timer && this.timer(timer)));
  }

  timer({ kind, left, full }) {
    const seconds = Math.ceil(left - 0.05) || 0;
    const bar = html("span", { class: `timer ${kind}`, title: `${seconds} s ${TIMER_MEANINGS[kind]}` }, `${TIMER_WORDS[kind]}${seconds} s`);
    bar.style.setProperty("--left", `${Math.round((100 * seconds) / full)}%`);
    return bar;
  }
}
