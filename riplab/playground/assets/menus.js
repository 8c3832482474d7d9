// @ts-check
// What can be done to each thing on the canvas, at the moment that is on show.

class Menus {
  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    this.player = session.player;
    this.popup = new Popup(session.player);
  }

  /** @param {Thing} thing @param {() => void} startLink */
  of(thing, startLink) {
    const { player, popup, session } = this;
    const { kind, name } = thing;
    const network = player.recording.networkNamed.get(name);
    const rows = kind === "network" ? this.ofNetwork(network) : kind === "router" ? this.ofRouter(name, startLink) : [this.ping(name)];
    const title = player.words.say(kind !== "network" ? `a_${kind}` : network.isLink ? "a_link" : "a_lan", { name });
    popup.open(title, [...rows, popup.item("do_remove", {}, () => session.remove(thing))], this.inWindow(player.view.pointOf(thing)), thing);
  }

  /** @param {Point} at */
  ofCanvas(at) {
    this.popup.open(this.player.words.say("here"), [this.popup.item("do_add_router", {}, () => this.session.addRouter(at))], this.inWindow(at));
  }

  /** @param {Point} at */
  inWindow({ x, y }) {
    const { left, top } = this.player.view.canvas.getBoundingClientRect();
    return { x: left + x, y: top + y };
  }

  /** @param {string} key @param {object} event @param {Record<string, unknown>} values */
  act(key, event, values = {}) {
    return Boolean(this.session.state.recording) && this.popup.item(key, values, () => this.session.act(event));
  }

  /** @param {any} network */
  ofNetwork(network) {
    const { recording, count } = this.player;
    const { name } = network;
    const { prefix } = stackOn(network, this.player.prefix);
    /** @type {string[]} */
    const members = network.members;
    const isBroken = members.some((member) => recording.fault(member, name, count));
    const speakers = members.filter((each) => recording.routers.includes(each));
    const canFollow = recording.names.has(prefix) && prefix !== this.player.prefix;
    return [
      ...(isBroken ? [this.act("do_repair", { repair: name })] : [this.act("do_down", { down: name }), this.act("do_cut", { cut: name })]),
      ...(isBroken || speakers.length < 2 ? [] : speakers).map((router) => this.act("do_lose", { lose: { from: `${router}/${name}` } }, { router })),
      canFollow && this.popup.item("do_follow", { name }, () => this.player.choose({ prefix })),
      network.costs.length > 0 && this.costForm(network),
    ];
  }

  /** @param {any} network */
  costForm(network) {
    const { words, recording, count } = this.player;
    const cost = html("input", { type: "number", min: 1, max: 255, required: "", value: recording.costs(network, count, this.player.prefix)[0]?.[1] ?? 1 });
    const button = (/** @type {string} */ key) => html("button", { value: key, title: words.say(`${key}_hint`) }, words.say(key));
    const form = html("form", {}, html("label", {}, `${words.say("cost")} `, cost), this.session.state.recording && button("cost_now"), button("cost_always"));
    form.addEventListener("submit", (/** @type {any} */ event) => {
      event.preventDefault();
      this.popup.close();
      if (event.submitter.value === "cost_now") this.session.act({ cost: { network: network.name, to: cost.valueAsNumber } });
      else this.session.edit({ kind: "cost", network: network.name, to: cost.valueAsNumber });
    });
    return form;
  }

  /** @param {string} name @param {() => void} startLink */
  ofRouter(name, startLink) {
    const { player, popup, session } = this;
    const { recording, count, words } = player;
    player.router = name;
    if (recording.isStopped(name, count)) return [this.act("do_start", { start: name })];
    const remedies = new RemedySwitches(session, name, () => popup.close());
    remedies.show();
    return [
      this.act("do_speak", { speak: name }), this.ping(name), this.act("do_stop", { stop: name }),
      session.state.recording && html("fieldset", {}, html("legend", {}, words.say("remedies_of", { name })), remedies.elements),
      popup.item("do_join", {}, startLink), !recording.isGraph && popup.item("do_add_lan", {}, () => session.addLan(name)),
    ];
  }

  /** @param {string} from */
  ping(from) {
    const { recording, prefix } = this.player;
    return prefix && this.act("do_ping", { ping: { from, to: prefix } }, { name: recording.nameOf(prefix) });
  }
}
