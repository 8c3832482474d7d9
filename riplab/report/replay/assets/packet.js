// The decoded packet: the one that caused the step, or else the latest in the capture.

class PacketView {
  constructor(recording) {
    this.recording = recording;
    this.element = html("section", { class: "card packet", tabindex: 0, "aria-label": recording.say("packet") });
  }

  show({ last, isFresh, time }, { prefix }) {
    const { recording } = this;
    const cause = isFresh && (last.kind === "ping" ? last : recording.causeOf(last));
    const isRecorded = time <= recording.excerpt[1];
    const packet = cause || (isRecorded && this.latest(time, prefix));
    const subject = cause ? last.prefix : prefix;
    const role = !cause ? "frame_latest" : last.kind ? "frame_step" : "frame_cause";
    const key = [packet?.frame, subject, role].join();
    if (key === this.drawn) return;
    this.drawn = key;
    if (!packet) return this.element.replaceChildren(html("p", {}, recording.say("frame_none")));
    this.element.replaceChildren(
      html("h3", {}, recording.say("frame", { n: packet.frame }), html("span", {}, recording.say(role))),
      ...(packet.journey ? this.ping(packet.journey) : this.decoded(packet, subject, cause)).filter(Boolean));
  }

  latest(time, prefix) {
    const { recording, recording: { packets } } = this;
    let index = countWhile(packets, (each) => each.t <= time) - 1;
    while (index >= 0 && !recording.isOfVersion(packets[index].path, prefix)) index--;
    return packets[index];
  }

  ping(journey) {
    const { recording } = this;
    const path = (hops) => [hops[0][0], ...hops.slice(0, 10).map(([, node]) => node), ...(hops.length > 10 ? ["…"] : [])].join(" → ");
    return [
      html("p", {}, recording.say("frame_ping", journey)), html("p", {}, path(journey.out)),
      journey.back.length && html("p", {}, recording.say("frame_ping_back", { path: path(journey.back) })),
    ];
  }

  decoded({ path, body, withheld }, subject, isCause) {
    const { recording } = this;
    const summary = (text) => recording.words.recorded("summary", text);
    const leftOut = body.size - body.routes.size;
    const prefixes = [...new Set([...body.routes.keys(), ...withheld.keys()])];
    if (prefixes.length > 3 || withheld.size) prefixes.sort((a, b) => (b === subject) - (a === subject));
    const row = (prefix) => {
      const [metric, found] = [body.routes.get(prefix), withheld.get(prefix)];
      const why = found && recording.say(found.via ? `why_${found.how}` : `why_own_${found.how}`, { ...found, path: body.paths[prefix] });
      return html("tr", { class: classes(prefix === subject && (isCause ? "changed" : "chosen"), metric >= recording.infinity && "lost", found && `withheld ${found.how}`) },
        prefixCell(recording.nameOf(prefix)), why ? html("td", {}, why) : prefixCell(body.paths[prefix] || (recording.isGraph ? "" : prefix)),
        html("td", {}, html("b", {}, recording.metricText(metric) ?? recording.say("tag_left_out"))));
    };
    return [
      html("p", {}, recording.say("frame_from", { title: summary(body.title), router: path.sender, network: path.network })),
      !recording.isGraph && html("p", { class: "addresses" }, `${path.source} → ${path.destination ?? recording.say("frame_to_all")}, ${summary(recording.carriers[path.version])}`),
      html("table", {}, html("tbody", {}, prefixes.map(row))),
      leftOut && html("p", {}, recording.say("frame_unkept", { n: leftOut })),
      body.remark && html("p", {}, body.remark.split(/(?<=\.) /).map(summary).join(" ")),
      recording.ownMetric && html("p", { class: "addresses" }, recording.say("frame_on_wire")),
    ];
  }
}
