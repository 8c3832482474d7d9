// @ts-check
// The replay's player, over a recording that is replaced at every click.

const AT_ONCE_S = 0.05; // what a click or a message causes within this is shown with it
const FAILURES = ["down", "up", "cut", "stop", "cost"];
const JUST_BEFORE_S = 0.1;
const NO_DESTINATION = "0.0.0.0/0";

/** Its clock counts from the cold start, since the first event can be undone. @param {any} data @param {Words} words @returns {any} */
function recordingFromStart(data, words) {
  const recording = new Recording({ ...data, origin: 0 }, words);
  for (const event of recording.events) nameRemedies(event, words);
  recording.packets = recording.packets.filter((/** @type {any} */ { path }) => recording.segmentOf(path.sender, path.network));
  return recording;
}

class LivePlayer extends Player {
  /** @param {Record<string, Catalogue>} catalogues @param {Words} words @param {() => void} onShow */
  constructor(catalogues, words, onShow) {
    super([], catalogues, undefined, onShow);
    this.words = words;
    this.prefix = "";
    /** @type {string | null} */
    this.router = null;
    this.position = { time: 0, taken: 0 };
    this.furthest = 0;
    /** The time at which the page says how to read it, and not what has just happened. */
    this.opensAt = -1;
    /** @type {any[]} */
    this.frame = [];
    /** @type {any} */
    this.recording = undefined;
    /** @type {LivePane} */
    this.pane = /** @type {any} */ (undefined);
    /** @type {Timeline} */
    this.timeline = /** @type {any} */ (undefined);
    this.sizes = new ResizeObserver(() => this.room() !== this.drawnFor && this.resize());
    this.drawnFor = "";
    this.allChanges = false;
    this.pings = true;
  }

  get time() { return this.position.time; }

  get view() { return /** @type {LiveNetworkView} */ (this.pane.network); }

  /** How much of the recording's history has passed. */
  get count() { return this.timeline.moment(0, this.position).count; }

  /** The first event that changed a link or stopped a router. */
  get failure() { return this.recording.events.find((/** @type {any} */ each) => FAILURES.includes(each.kind) && !each.isShutDown); }

  /** @param {any} data @param {number} time @param {{onStage: Element, beside: Element}} extras */
  load(data, time, { onStage, beside }) {
    const focused = document.activeElement;
    const thing = thingAt(focused);
    const recording = this.recording = recordingFromStart({ ...data, frame: this.frame }, this.words);
    if (!this.prefix || (data.focus && !recording.names.has(this.prefix))) this.prefix = data.focus ?? NO_DESTINATION;
    // Several steps can share an instant, and a longer recording must not skip the rest of them.
    const isWithinInstant = time === this.time && this.timeline?.steps[this.position.taken]?.time === time;
    this.recordings = [recording];
    this.timeline = new Timeline(this.recordings, this.prefix, this.allChanges, this.pings);
    if (!isWithinInstant || this.timeline.steps[this.position.taken]?.time !== time) this.position = this.timeline.atTime(time);
    const scrolled = this.pane?.tables.cards.scrollTop ?? 0;
    const pane = this.pane = new LivePane(this);
    this.panes = [pane];
    pane.network.element.prepend(onStage);
    pane.element.querySelector(".details")?.prepend(beside);
    byId("panes")?.replaceChildren(pane.element);
    byId("destination")?.replaceChildren(...[...recording.names.keys()].map((value) => html("option", { value }, recording.nameOf(value))));
    this.sizes.disconnect();
    for (const view of [pane.network, pane.staircase]) this.sizes.observe(view.canvas.parentNode);
    this.resize();
    pane.tables.cards.scrollTop ||= scrolled;
    (targetOf(thing) ?? /** @type {HTMLElement} */ (focused))?.focus({ preventScroll: true });
  }

  room() { return [this.pane.network, this.pane.staircase].map(({ canvas }) => [canvas.clientWidth, canvas.clientHeight]).join(); }

  /** An observer reports every new element, and drawing it twice would slow each click. */
  resize() {
    this.drawnFor = this.room();
    super.resize();
  }

  /** @param {{time: number, taken: number}} position */
  go(position) {
    this.isPlaying = false;
    this.position = position;
    this.show();
  }

  /** @param {number} time */
  goTo(time) { this.go(this.timeline.atTime(time)); }

  /** To just before an event, but not before the one that came before it. @param {number} time */
  goBefore(time) {
    const earlier = this.recording.events.findLast((/** @type {any} */ each) => each.t < time);
    this.goTo(Math.max(time - JUST_BEFORE_S, earlier?.t ?? 0));
  }

  /** The plot takes the clock back, and forward again, but not to where it has not been. @param {number} time */
  scrub(time) { this.goTo(Math.min(time, this.furthest)); }

  pause() { this.go(this.position); }

  play() { if (!this.isPlaying && this.time < this.timeline.end) this.togglePlay(); }

  back() { this.go(this.timeline.atStep(this.position.taken - (this.timeline.atStep(this.position.taken).time < this.time ? 0 : 1))); }

  /** Where nothing more changes, there are still messages. */
  next() {
    if (this.position.taken < this.timeline.steps.length) this.go(this.timeline.atStep(this.position.taken + 1));
    else this.nextMessage();
  }

  nextMessage() {
    const { recording } = this;
    const packet = recording.packets.find((/** @type {any} */ each) => each.t > this.time && recording.isOfVersion(each.path, this.prefix));
    if (!packet) return;
    // A message is shown with the change that it makes, which the log may put a moment later.
    const step = this.timeline.steps[this.timeline.atTime(packet.t).taken];
    this.goTo(step?.time - packet.t < AT_ONCE_S && recording.causeOf(step.items[0])?.t === packet.t ? step.time : packet.t);
  }

  show() {
    const { timeline, position, prefix, router, recording, time } = this;
    const moment = timeline.moment(0, position);
    const upTo = (/** @type {number} */ t) => countWhile(recording.packets, (/** @type {any} */ each) => each.t <= t);
    const isTold = moment.last?.t === time && moment.last.kind !== "speak";
    const isOpening = time === this.opensAt;
    this.furthest = Math.max(this.furthest, time);
    this.pane.show(moment, {
      timeline, prefix, router, time, isOpening, predict: false, furthest: this.furthest,
      flight: this.isPlaying ? this.rate * FLIGHT_S : 0,
      messages: this.isPlaying || isTold || isOpening ? [] : recording.packets.slice(upTo(time - 0.0005), upTo(time))
        .filter((/** @type {any} */ each) => recording.isOfVersion(each.path, prefix)),
    });
    this.onShow();
  }
}
