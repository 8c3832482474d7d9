// @ts-check
// The scenario, and its undo history. Python changes and simulates it; see api.py for each call.

const AHEAD_S = 240, ASK_AGAIN_S = 120; // how far the recording is kept ahead of the clock
const USUAL_RATE = 10, STEPPED_RATE = 3;
const MOST_UNDOS = 100;
/** Stands in for the recording of a network that cannot run yet. */
const NOTHING_RECORDED = {
  ...Object.fromEntries(["notes", "phases", "unlogged", "destinations", "timers", "events", "changes", "loops", "stateLogs",
    "paths", "bodies", "withheld", "packets", "pings", "journeys"].map((key) => [key, []])),
  infinity: 16, ceiling: 16,
};

/** @typedef {{time?: number, prefix?: string, origin?: {example: string, suggested: object[]}}} Viewpoint */

class Session {
  /** @param {LivePlayer} player @param {(data: any, time: number) => void} present */
  constructor(player, present) {
    this.player = player;
    this.present = present;
    /** Python's latest answer, with the `example` that it began as and what that `suggested`. @type {any} */
    this.state = undefined;
    /** @type {any[]} */
    this.undos = [];
    /** @type {any[]} */
    this.redos = [];
    this.lastSecond = Infinity;
    this.waiting = 0;
    this.queued = Promise.resolve();
  }

  /** Jobs run one at a time, each on what the one before left. One that fails changes nothing.
   * @param {() => unknown} job */
  queue(job) {
    this.waiting++;
    document.body.ariaBusy = "true";
    this.queued = this.queued.then(job).then(() => {}, (error) => {
      tell(sentenceOf(error, this.player.words), true);
      if (this.state) this.player.resize();
    }).finally(() => {
      document.body.ariaBusy = `${--this.waiting > 0}`;
      if (this.state && !this.waiting) this.player.onShow();
    });
    return this.queued;
  }

  /** @param {string} method @param {object} details */
  call(method, details = {}) {
    const until = this.state.recording?.stepped ? 0 : this.player.time + AHEAD_S;
    return backend.call(method, { scenario: this.state.scenario, until, ...details });
  }

  snapshot() {
    const { time, prefix, furthest, frame, opensAt } = this.player;
    return { state: this.state, time, view: { prefix, furthest, frame, opensAt } };
  }

  /** @param {any} state @param {number} time */
  show(state, time) {
    this.state = state;
    const data = state.recording ?? { ...NOTHING_RECORDED, ...state.drawing, end: time };
    this.present({ ...data, description: state.isDescribed ? data.description : "" }, time);
  }

  /** @param {any} answer @param {number} time @param {object} view what changes in the player */
  advance(answer, time, view = {}) {
    if (this.state) this.undos = [...this.undos.slice(1 - MOST_UNDOS), this.snapshot()];
    this.redos = [];
    tell("");
    Object.assign(this.player, view);
    this.show({ ...this.state, isAtLimit: false, ...answer }, time);
  }

  /** @param {"undos" | "redos"} from @param {"undos" | "redos"} to */
  travel(from, to) {
    this.queue(() => {
      const earlier = this[from].pop();
      if (!earlier) return;
      this[to].push(this.snapshot());
      tell("");
      Object.assign(this.player, earlier.view, { isPlaying: false });
      this.show(earlier.state, earlier.time);
    });
  }

  undo() { this.travel("undos", "redos"); }

  redo() { this.travel("redos", "undos"); }

  /** @param {{example?: string, text?: string}} source @param {Viewpoint} viewpoint */
  async open(source, { time, prefix, origin } = {}) {
    const answer = await backend.call("open", { ...source, until: Math.min(time ?? 0, this.lastSecond) });
    const start = Math.min(time ?? answer.t, answer.recording?.end ?? 0);
    this.advance({ ...answer, example: source.example ?? "", isDescribed: source.example !== "opening", ...origin }, start, {
      prefix: prefix ?? answer.focus ?? "", router: null, isPlaying: false, rate: answer.recording?.stepped ? STEPPED_RATE : USUAL_RATE,
      furthest: start, opensAt: time === undefined ? start : -1,
      frame: frameAround(answer.recording ?? answer.drawing),
    });
  }

  /** Asks for more of the recording before the clock gets to its end. */
  keepAhead() {
    const { state, player } = this;
    if (this.waiting || !state.recording || state.recording.stepped || state.isAtLimit || state.recording.end - player.time > ASK_AGAIN_S) return;
    this.queue(async () => {
      state.isAtLimit = true; // so it stays if the call is refused
      const answer = await this.call("run");
      this.show({ ...state, ...answer, isAtLimit: answer.recording.end >= this.lastSecond }, player.time);
    });
  }

  /** The settings of each router at the moment that is on show. @returns {Record<string, any>} */
  get remedies() {
    return this.state.remedies.findLast((/** @type {[number]} */ [t]) => t <= this.player.time)?.[1] ?? {};
  }

  /** @param {object} event as in a scenario file */
  act(event) { return this.queue(() => this.perform({ event })); }

  /** An example's own events. One alone comes now, if the clock has been moved. */
  trySuggested() {
    return this.queue(async () => {
      const { suggested, recording } = this.state;
      // A remedy that was just switched on needs its rounds to reach the neighbours.
      if (recording.stepped && !this.player.failure) this.player.goTo(recording.end);
      await this.perform(suggested.length > 1 || this.player.time === this.player.opensAt ? { events: suggested } : { event: suggested[0] });
      if (this.player.failure?.t > this.player.time) this.player.goTo(this.player.failure.t);
      this.player.play();
    });
  }

  /** @param {{event?: any, events?: object[]}} details */
  async perform(details) {
    const { player } = this;
    const wasPlaying = player.isPlaying;
    player.pause();
    const hadFuture = player.recording.events.some((/** @type {any} */ each) => each.t > player.time && !each.isQuiet && each.kind !== "lost");
    // The clock is rounded to the millisecond, and the click must come after all that was shown.
    const asked = this.call("act", { t: player.time + 0.001, ...details });
    player.view.anticipate(details.event ?? {}, player.timeline.moment(0, player.position));
    const answer = await asked;
    this.advance(answer, answer.t, { furthest: answer.t, opensAt: -1 });
    const caused = player.timeline.atStep(player.timeline.atTime(answer.t + AT_ONCE_S).taken);
    if (caused.time >= answer.t) player.go(caused);
    if (hadFuture) tell(player.words.say("course_dropped"));
    if (wasPlaying) player.play();
  }

  /** A change to the network as it was drawn, and so to all of its past. @param {{kind: string} & Record<string, unknown>} change */
  edit(change) {
    return this.queue(async () => {
      const { player } = this;
      const answer = await this.call("edit", { change });
      const lan = change.kind === "add_lan" && (answer.recording ?? answer.drawing).networks.find((/** @type {any} */ each) => each.name === answer.added);
      const own = { ...(change.kind !== "move" && { example: "", isDescribed: false }), ...(change.kind === "remove" && { suggested: [] }) };
      this.advance({ ...answer, ...own }, player.time, lan ? { prefix: stackOn(lan, player.prefix).prefix } : {});
      if (answer.dropped.length) tell(player.words.say("events_dropped", { list: answer.dropped.join("; ") }));
    });
  }

  /** @param {Point} at on the canvas */
  place(at) {
    const { x, y } = this.player.view.places.toLayout(at);
    return { x: Math.round(x * 100) / 100, y: Math.round(y * 100) / 100 };
  }

  /** @param {Point} at */
  addRouter(at) { return this.edit({ kind: "add_router", ...this.place(at) }); }

  /** @param {string} router */
  addLan(router) {
    const { view } = this.player;
    return this.edit({ kind: "add_lan", router, ...this.place(view.freePoint(view.pointOf({ kind: "router", name: router }))) });
  }

  /** @param {Thing} one @param {Thing} other */
  join(one, other) {
    const [from, to] = one.kind === "router" ? [one, other] : [other, one];
    return this.edit({ kind: "add_link", from: from.name, to: to.name });
  }

  /** @param {Thing} thing @param {Point} at */
  move({ name }, at) { return this.edit({ kind: "move", name, ...this.place(at) }); }

  /** @param {Thing} thing */
  remove({ name }) { return this.edit({ kind: "remove", name }); }
}
