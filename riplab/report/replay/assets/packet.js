// The decoded packet: the one that caused the step, or else the latest in the capture.

class PacketView {
  constructor(recording) {
    this.recording = recording;
    this.element = html("section", { class: "card packet", tabindex: 0, "aria-label": "Packet" });
  }

  show({ last, isFresh, time }, { prefix }) {
    const { recording } = this;
    const cause = isFresh && recording.causeOf(last);
    const isRecorded = time <= recording.excerpt[1];
    const packet = cause || (isRecorded && recording.packets[countWhile(recording.packets, (each) => each.t <= time) - 1]);
    const subject = cause ? last.prefix : prefix;
    const key = [packet?.frame, subject, Boolean(cause)].join();
    if (key === this.drawn) return;
    this.drawn = key;
    this.element.replaceChildren(...(packet ? this.decoded(packet, subject, cause) : [html("p", {}, "No packet to show here.")]));
  }

  decoded({ frame, path, body }, subject, isCause) {
    const { recording } = this;
    const leftOut = body.size - body.routes.size;
    const routes = [...body.routes];
    if (routes.length > 6) routes.sort(([a], [b]) => (b === subject) - (a === subject));
    return [
      html("h3", {}, `Frame ${frame}`, html("span", {}, isCause ? "caused this change" : "the latest packet")),
      html("p", {}, `${body.title} from ${path.sender} on ${path.network}`),
      html("p", { class: "addresses" }, `${path.source} → ${path.destination}, ${recording.carrier}`),
      html("table", {}, html("tbody", {}, routes.map(([prefix, metric]) =>
        html("tr", { class: classes(prefix === subject && (isCause ? "changed" : "chosen"), metric >= recording.infinity && "lost") },
          html("td", {}, recording.nameOf(prefix)), html("td", {}, body.paths[prefix] || prefix), html("td", {}, html("b", {}, recording.metricText(metric))))))),
      leftOut ? html("p", {}, `and ${leftOut} routes that this page does not keep`) : "",
      body.remark ? html("p", {}, body.remark) : "",
    ];
  }
}
